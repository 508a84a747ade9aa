#include "codec/block/segment.h"

#include <assert.h>
#include <math.h>
#include <omp.h>

#include "base/arithmetic.h"
#include "base/memory.h"
#include "codec/block/motion/reliance.h"

BlockSegment *segment_new(const FrameLayout *layout, int frames, int root, int stripe_roots,
                          Error *error)
{
    BlockSegment *segment = memory_zeroed(1, sizeof *segment);
    if (segment) {
        segment->layout = *layout;
        segment->tree = hierarchy_of(frames, root);
        segment->fields = motion_fields_new(&segment->tree, layout->width, layout->height);
        segment->stripe_roots = stripe_roots;
        segment->patch_count = frames * segment_stripes(segment);
        segment->patches = memory_zeroed((size_t)segment->patch_count, sizeof *segment->patches);
        tile_bases_update(&segment->bases);
    }
    if (segment && segment->fields && segment->patches)
        return segment;
    segment_free(segment);
    (void)fail_memory(error);
    return NULL;
}

bool segment_allocate(BlockSegment *segment, Error *error)
{
    const Hierarchy *tree = &segment->tree;
    const int workers = MIN(omp_get_max_threads(), tree->frames);
    segment->reliance =
        memory_alloc(field_cell_count(segment->fields) * (size_t)tree->frames, sizeof(float));
    if (!segment->reliance)
        return fail_memory(error);
    return stack_allocate(&segment->decoded, &segment->layout, tree->frames, tree->root, error) &&
           stack_allocate(&segment->scratch, &segment->layout, workers, 0, error) &&
           dense_flows_allocate(&segment->flows, &segment->layout, tree->frames, workers, error);
}

void segment_free(BlockSegment *segment)
{
    if (!segment)
        return;
    for (int i = 0; i < segment->patch_count && segment->patches; i++)
        patch_free(&segment->patches[i]);
    free(segment->patches);
    free(segment->reliance);
    sample_map_free(&segment->map);
    motion_fields_free(segment->fields);
    stack_free(&segment->decoded);
    stack_free(&segment->scratch);
    dense_flows_free(&segment->flows);
    free(segment);
}

static int stripe_height(const BlockSegment *segment)
{
    return segment->stripe_roots * ROOT_SIDE << segment->layout.chroma_shift_y;
}

int segment_stripes(const BlockSegment *segment)
{
    return CEIL_DIV(segment->layout.height, stripe_height(segment));
}

Patch *segment_patch(const BlockSegment *segment, int frame, int stripe)
{
    return &segment->patches[frame * segment_stripes(segment) + stripe];
}

float segment_step(const BlockSegment *segment, int frame)
{
    return (float)(segment->step * exp2(-(double)segment->step_offsets[frame] / STEP_OFFSET_UNIT));
}

float segment_error_gain(const BlockSegment *segment, int frame)
{
    const float gain = lighting_gain(&segment->map.lighting, frame);
    return gain * gain;
}

float segment_step_factor(const BlockSegment *segment, int frame, const BlockPicture *plane,
                          Square tile)
{
    return segment->local_steps
               ? reliance_step_factor(segment->fields, segment->reliance, frame, plane, tile)
               : 1;
}

StripeRows segment_rows(const BlockSegment *segment, int stripe, const BlockPicture *plane)
{
    const int height = stripe_height(segment) >> plane->shift_y;
    return (StripeRows){stripe * height, MIN((stripe + 1) * height, plane->height)};
}

void border_read(Border *border, const BlockPicture *picture, int top, Square tile)
{
    const int side = square_side(tile), x = tile.x, y = tile.y;
    const int right = x + side < picture->width && y > top && square_follows(tile, x + side, y - 1)
                          ? MIN(2 * side, picture->width - x)
                          : side;
    const int below = y + side < picture->height && x > 0 && square_follows(tile, x - 1, y + side)
                          ? MIN(2 * side, picture->height - y)
                          : side;
    const float corner = x > 0 && y > top ? *picture_at(picture, x - 1, y - 1)
                         : x > 0          ? *picture_at(picture, x - 1, y)
                         : y > top        ? *picture_at(picture, x, y - 1)
                                          : 0;
    border->side = side;
    border->above[0] = border->left[0] = corner;
    for (int i = 0; i < 2 * side + 3; i++) {
        border->above[i + 1] =
            y > top ? *picture_at(picture, x + MIN(i, right - 1), y - 1) : corner;
        border->left[i + 1] = x > 0 ? *picture_at(picture, x - 1, y + MIN(i, below - 1)) : corner;
    }
}

static void draw_tile(const BlockSegment *segment, int frame, float band_step, int top,
                      const BlockTile *tile, const int32_t *levels, const BlockPicture *picture)
{
    const bool intra = !segment->fields[frame].predicted;
    float *samples = picture_at(picture, tile->x, tile->y);
    if (intra) {
        Border border;
        border_read(&border, picture, top, tile_square(tile));
        intra_kernels()->predict(&border, tile->mode, samples, picture->width);
    }
    if (tile->count > 0)
        tile_add_inverse(intra ? NULL : &segment->bases, tile, levels,
                         band_step *
                             segment_step_factor(segment, frame, picture, tile_square(tile)),
                         samples, picture->width);
}

void segment_draw_tile(const BlockSegment *segment, int frame, int top, const BlockTile *tile,
                       const int32_t *levels, const BlockPicture *picture)
{
    draw_tile(segment, frame, segment_step(segment, frame), top, tile, levels, picture);
}

static void set_busy(uint8_t *busy, const BlockPicture *picture, int x, int width, StripeRows rows,
                     bool value)
{
    const int first = x >> BUSY_LOG, columns = busy_count(picture->width);
    for (int row = rows.top >> BUSY_LOG; row < busy_count(rows.bottom); row++)
        memset(busy + row * columns + first, value, (size_t)(busy_count(x + width) - first));
}

static void draw_patch(const BlockSegment *segment, int frame, int stripe, int host)
{
    const Patch *patch = segment_patch(segment, frame, stripe);
    const float step = segment_step(segment, frame);
    const BlockTile *tile = patch->tiles, *end = tile + patch->tile_count;
    const int32_t *levels = patch->levels;
    for (int plane = 0; plane < segment->layout.planes; plane++) {
        const BlockPicture picture = stack_picture(&segment->decoded, host, plane);
        const StripeRows rows = segment_rows(segment, stripe, &picture);
        uint8_t *busy = stack_busy(&segment->decoded, host, plane);
        memset(picture_at(&picture, 0, rows.top), 0,
               (size_t)(rows.bottom - rows.top) * (size_t)picture.width * sizeof(float));
        set_busy(busy, &picture, 0, picture.width, rows, false);
        for (; tile < end && tile->plane == plane; levels += tile++->count) {
            const int side = 1 << tile->log;
            draw_tile(segment, frame, step, rows.top, tile, levels, &picture);
            if (tile->count > 0)
                set_busy(busy, &picture, tile->x, side, (StripeRows){tile->y, tile->y + side},
                         true);
        }
    }
    assert(tile == end);
}

void segment_draw_band(const BlockSegment *segment, int frame, int host)
{
    stack_clear_slack(&segment->decoded, host);
    for (int stripe = 0; stripe < segment_stripes(segment); stripe++)
        draw_patch(segment, frame, stripe, host);
    if (frame == segment->tree.root && filters_are_on(&segment->root_filters)) {
        const Stack band = stack_view(&segment->decoded, host),
                    copy = stack_view(&segment->scratch, 0);
        memcpy(copy.samples, band.samples, band.frame_samples * sizeof(float));
        filters_apply(&segment->root_filters, &copy, 0, &band);
    }
}
