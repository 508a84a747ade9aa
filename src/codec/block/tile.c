#include "codec/block/tile.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/memory.h"

void patch_append(Patch *patch, const BlockTile *tile, const int32_t *levels)
{
    BlockTile *tiles =
        memory_grow(patch->tiles, &patch->tile_capacity, patch->tile_count + 1, sizeof *tiles);
    patch->tiles = tiles ? tiles : patch->tiles;
    int32_t *all = memory_grow(patch->levels, &patch->level_capacity,
                               patch->level_count + tile->count, sizeof *all);
    patch->levels = all ? all : patch->levels;
    if (!tiles || !all) {
        patch->failed = true;
        return;
    }
    tiles[patch->tile_count++] = *tile;
    memcpy(all + patch->level_count, levels, tile->count * sizeof *all);
    patch->level_count += tile->count;
}

void patch_free(Patch *patch)
{
    free(patch->tiles);
    free(patch->levels);
    *patch = (Patch){0};
}

static uint16_t scans[TILE_SIZES][TILE_MOST_AREA];

static void make_scans(void)
{
    for (int log = TILE_LEAST_LOG; log <= ROOT_LOG; log++) {
        const int last = (1 << log) - 1;
        uint16_t *place = scans[log - TILE_LEAST_LOG];
        for (int diagonal = 0; diagonal <= 2 * last; diagonal++)
            for (int x = MAX(0, diagonal - last); x <= MIN(diagonal, last); x++)
                *place++ = (uint16_t)(((diagonal - x) << log) + x);
    }
}

const uint16_t *tile_scan(int log)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_scans);
    return scans[log - TILE_LEAST_LOG];
}
