#include "media/y4m/header.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "media/colour_tags.h"
#include "media/libav/common.h"

enum { LONGEST_PORTABLE_HEADER = 96 }; /* what FFmpeg 5 reads */

typedef struct {
    const char *name; /* a depth above 8 follows it */
    ColourModel model;
    int planes, shift_x, shift_y;
    bool deep;
    int chroma_location;
} Y4mSampling;

/* For writing, the first row that fits is taken. */
static const Y4mSampling samplings[] = {
    {"420mpeg2", COLOUR_YUV, 3, 1, 1, false, AVCHROMA_LOC_LEFT},
    {"420paldv", COLOUR_YUV, 3, 1, 1, false, AVCHROMA_LOC_TOPLEFT},
    {"420jpeg", COLOUR_YUV, 3, 1, 1, false, 0},
    {"420", COLOUR_YUV, 3, 1, 1, true, 0},
    {"422", COLOUR_YUV, 3, 1, 0, true, 0},
    {"444", COLOUR_YUV, 3, 0, 0, true, 0},
    {"411", COLOUR_YUV, 3, 2, 0, false, 0},
    {"444alpha", COLOUR_YUV, 4, 0, 0, false, 0},
    {"mono", COLOUR_GRAY, 1, 0, 0, true, 0},
};

/* -1 for anything but a number that fits an int. */
static int parse_number(const char *text, char terminator)
{
    char *end;
    const long long number = strtoll(text, &end, 10);
    return end != text && *end == terminator && number >= 0 && number <= INT_MAX ? (int)number : -1;
}

static Ratio parse_ratio(const char *text, Ratio fallback)
{
    const int num = parse_number(text, ':');
    const int den = num > 0 ? parse_number(strchr(text, ':') + 1, '\0') : -1;
    if (den <= 0)
        return fallback;
    Ratio ratio;
    av_reduce(&ratio.num, &ratio.den, num, den, INT_MAX);
    return ratio;
}

static bool parse_sampling(const char *text, StreamInfo *info, Error *error)
{
    for (const Y4mSampling *row = samplings; row < samplings + COUNT_OF(samplings); row++) {
        if (strncmp(text, row->name, strlen(row->name)) != 0)
            continue;
        const char *rest = text + strlen(row->name);
        const int depth = *rest ? parse_number(rest + (*rest == 'p'), '\0') : 8;
        if (depth < 8 || depth > 16)
            continue;
        FrameLayout *layout = &info->layout;
        layout->model = row->model;
        layout->planes = row->planes;
        layout->chroma_shift_x = row->shift_x;
        layout->chroma_shift_y = row->shift_y;
        layout->depth = depth;
        layout->type = depth > 8 ? SAMPLE_U16 : SAMPLE_U8;
        info->colour.chroma_location =
            strcmp(row->name, "420jpeg") == 0 ? AVCHROMA_LOC_CENTER : row->chroma_location;
        return true;
    }
    return fail(error, "the Y4M colour space C%.20s is not a known one", text);
}

static void parse_word(const char *word, StreamInfo *info)
{
    if (word[0] == 'W')
        info->layout.width = parse_number(word + 1, '\0');
    else if (word[0] == 'H')
        info->layout.height = parse_number(word + 1, '\0');
    else if (word[0] == 'F')
        info->frame_rate = parse_ratio(word + 1, info->frame_rate);
    else if (word[0] == 'A')
        info->pixel_aspect = parse_ratio(word + 1, info->pixel_aspect);
    else if (strcmp(word, "Ip") == 0)
        info->field_order = AV_FIELD_PROGRESSIVE;
    else if (strcmp(word, "It") == 0)
        info->field_order = AV_FIELD_TT;
    else if (strcmp(word, "Ib") == 0)
        info->field_order = AV_FIELD_BB;
    else if (strcmp(word, "XCOLORRANGE=FULL") == 0)
        info->colour.range = AVCOL_RANGE_JPEG;
    else if (strcmp(word, "XCOLORRANGE=LIMITED") == 0)
        info->colour.range = AVCOL_RANGE_MPEG;
}

/* Our own extension, which other readers skip: the format has no place for these tags. */
static void parse_colour_tags(const char *word, ColourTags *tags)
{
    static const char key[] = "XH273=";
    if (strncmp(word, key, strlen(key)) != 0)
        return;
    int *const fields[] = {&tags->primaries, &tags->transfer, &tags->matrix};
    const char *text = word + strlen(key);
    for (int i = 0; i < COUNT_OF(fields); i++) {
        const int number = parse_number(text, i + 1 < COUNT_OF(fields) ? ':' : '\0');
        if (number < 0 || number > UINT8_MAX)
            return;
        *fields[i] = number;
        text += strcspn(text, ":") + 1;
    }
}

bool y4m_parse_header(char *line, StreamInfo *info, Error *error)
{
    *info = stream_info_plain(&(FrameLayout){0});
    const char *sampling = NULL, *old_style = "420";
    char *rest = NULL;
    for (char *word = strtok_r(line, " \r\n", &rest); word; word = strtok_r(NULL, " \r\n", &rest)) {
        if (word[0] == 'C')
            sampling = word + 1;
        if (av_strstart(word, "XYSCSS=", &old_style))
            for (char *letter = word; *letter; letter++)
                *letter = (char)av_tolower(*letter);
        parse_word(word, info);
        parse_colour_tags(word, &info->colour);
    }
    if (info->layout.width < 0 || info->layout.height < 0)
        return fail(error, "the Y4M header has a frame size that is no number within the limits");
    if (!parse_sampling(sampling ? sampling : old_style, info, error))
        return false;
    info->time_base = (Ratio){info->frame_rate.den, info->frame_rate.num};
    tags_apply_to_layout(&info->colour, &info->layout);
    return layout_check(&info->layout, error);
}

static const Y4mSampling *sampling_of(const FrameLayout *layout, int chroma_location)
{
    for (const Y4mSampling *row = samplings; row < samplings + COUNT_OF(samplings); row++)
        if (row->planes == layout->planes && row->shift_x == layout->chroma_shift_x &&
            row->shift_y == layout->chroma_shift_y && (row->deep || layout->depth == 8) &&
            (!row->chroma_location || row->chroma_location == chroma_location))
            return row;
    return NULL;
}

FrameLayout y4m_nearest_layout(const FrameLayout *layout)
{
    FrameLayout nearest = *layout;
    /* Other programs would take YCgCo for BT.601. */
    if (layout->matrix == MATRIX_YCGCO)
        nearest.matrix = MATRIX_BT601;
    if (layout->model == COLOUR_RGB) {
        nearest.model = COLOUR_YUV;
        nearest.matrix = MATRIX_BT601;
        nearest.full_range = false;
    }
    if (layout_has_alpha(layout) && (layout->depth > 8 || layout->model == COLOUR_GRAY))
        nearest.planes--;
    if (!sampling_of(&nearest, 0))
        nearest.chroma_shift_x = nearest.chroma_shift_y = 0;
    /* Other programs know only these depths. */
    if (nearest.depth > 10 && (nearest.depth % 2 || (nearest.depth == 14 && nearest.planes == 1)))
        nearest.depth = 16;
    return nearest;
}

void y4m_write_header(FILE *file, const StreamInfo *info)
{
    const FrameLayout *layout = &info->layout;
    const ColourTags *tags = &info->colour;
    const char interlacing = "ptb"[stream_scan(info)];
    const Ratio aspect = info->pixel_aspect.num > 0 ? info->pixel_aspect : (Ratio){0, 0};
    int length = fprintf(file, Y4M_MAGIC " W%d H%d F%d:%d I%c A%d:%d C%s", layout->width,
                         layout->height, info->frame_rate.num, info->frame_rate.den, interlacing,
                         aspect.num, aspect.den, sampling_of(layout, tags->chroma_location)->name);
    if (layout->depth > 8)
        length += fprintf(file, "%s%d", layout->model == COLOUR_GRAY ? "" : "p", layout->depth);
    if (tags->range != AVCOL_RANGE_UNSPECIFIED)
        length += fprintf(file, " XCOLORRANGE=%s", layout->full_range ? "FULL" : "LIMITED");
    const bool tagged = tags->primaries != AVCOL_PRI_UNSPECIFIED ||
                        tags->transfer != AVCOL_TRC_UNSPECIFIED || layout->matrix != MATRIX_BT601;
    if (tagged && length + (int)sizeof " XH273=99:99:99" <= LONGEST_PORTABLE_HEADER)
        fprintf(file, " XH273=%d:%d:%d", tags->primaries, tags->transfer, tags->matrix);
    fputc('\n', file);
}
