#include <errno.h>
#include <string.h>

#include "media/libav/pixels.h"
#include "media/source_backend.h"
#include "media/tag_names.h"
#include "media/y4m/header.h"

enum { LONGEST_LINE = 1024 };

typedef struct {
    SourceContext *context;
    int64_t position;
} Y4mSource;

static bool recognises(const Input *input)
{
    return input_starts_with(input, Y4M_MAGIC, strlen(Y4M_MAGIC));
}

static bool open_y4m(void *state, SourceContext *context, Error *error)
{
    Y4mSource *y4m = state;
    y4m->context = context;
    const Input *input = &context->input;
    char line[LONGEST_LINE];
    if (!fgets(line, sizeof line, input->file) || !strchr(line, '\n'))
        return fail(error, "the Y4M header is cut off or damaged");
    const int64_t left = input->bytes - (int64_t)strlen(line);
    if (!y4m_parse_header(line, &context->info, error))
        return false;
    const FrameLayout *layout = &context->info.layout;
    if (!input->is_pipe) {
        context->facts.stated_frames =
            left / (int64_t)(layout_bytes(layout) + sizeof Y4M_FRAME_MARK);
        if (context->facts.stated_frames == 0)
            return fail(error, "the file is too short for one frame of %dx%d", layout->width,
                        layout->height);
    }
    context->facts.format = "yuv4mpegpipe";
    context->facts.is_evenly_timed = true;
    context->facts.codec = "rawvideo";
    context->facts.pixel_format = layout_name(layout);
    return true;
}

typedef enum { MARK_NONE, MARK_GOOD, MARK_DAMAGED } Mark;

/* A damaged mark is taken to be of the usual length. */
static Mark read_mark(FILE *file)
{
    char mark[sizeof Y4M_FRAME_MARK] = "";
    if (fread(mark, 1, sizeof mark, file) == 0)
        return MARK_NONE;
    const char after = mark[sizeof mark - 1];
    if (memcmp(mark, Y4M_FRAME_MARK, sizeof mark - 1) != 0 || (after != '\n' && after != ' '))
        return MARK_DAMAGED;
    char parameters[LONGEST_LINE];
    return after == '\n' || fgets(parameters, sizeof parameters, file) ? MARK_GOOD : MARK_DAMAGED;
}

/* Steps from mark to mark, since each may carry parameters of its own. */
static bool seek_y4m(void *state, int64_t first, int64_t *reached, Error *error)
{
    Y4mSource *y4m = state;
    const Input *input = &y4m->context->input;
    const off_t bytes = (off_t)layout_bytes(&y4m->context->info.layout);
    while (y4m->position < first && !input->is_pipe &&
           ftello(input->file) + bytes + LONGEST_LINE < input->bytes) {
        read_mark(input->file);
        if (fseeko(input->file, bytes, SEEK_CUR) != 0)
            return fail(error, "cannot seek: %s", strerror(errno));
        y4m->position++;
    }
    *reached = y4m->position;
    return true;
}

static bool read_y4m(void *state, Frame **out, Error *error)
{
    Y4mSource *y4m = state;
    FILE *file = y4m->context->input.file;
    const FrameLayout *layout = &y4m->context->info.layout;
    *out = NULL;
    const Mark mark = read_mark(file);
    if (mark != MARK_NONE) {
        Frame *frame = frame_new(layout);
        if (!frame)
            return fail_memory(error);
        if (fread(frame->data, layout_bytes(layout), 1, file) == 1) {
            pixels_limit_to_depth(frame);
            frame->pts = y4m->position++;
            frame->duration = 1;
            frame->damaged = mark == MARK_DAMAGED;
            *out = frame;
            return true;
        }
        frame_free(frame);
        y4m->context->lost_data = true;
    }
    return !ferror(file) || fail(error, "cannot read: %s", strerror(errno));
}

const SourceBackend y4m_source = {.state_bytes = sizeof(Y4mSource),
                                  .recognises = recognises,
                                  .open = open_y4m,
                                  .seek = seek_y4m,
                                  .read = read_y4m};
