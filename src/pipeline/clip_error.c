#include "pipeline/clip_error.h"

#include <inttypes.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/notice.h"
#include "media/convert.h"

typedef struct {
    Source *reference, *test;
    Converter *converter; /* NULL where the formats agree */
} Inputs;

static Source *open_skipping(const char *path, SourceSettings settings, int64_t skip, Error *error)
{
    settings.no_audio = true;
    settings.frames.first += skip;
    if (settings.frames.end != RANGE_OPEN)
        settings.frames.end += skip;
    return source_open(path, &settings, error);
}

static bool match_formats(Inputs *inputs, Error *error)
{
    const FrameLayout *wanted = &source_info(inputs->reference)->layout;
    const FrameLayout *given = &source_info(inputs->test)->layout;
    if (wanted->width != given->width || wanted->height != given->height)
        return fail(error, "%s is %dx%d but %s is %dx%d; --scale %dx%d resizes both",
                    source_name(inputs->reference), wanted->width, wanted->height,
                    source_name(inputs->test), given->width, given->height, wanted->width,
                    wanted->height);
    if (layout_equal(wanted, given))
        return true;
    inputs->converter = converter_new(given, wanted, error);
    if (!inputs->converter)
        return fail_within(error, "%s", source_name(inputs->test));
    notice_note("%s (%s) is converted to the format and range of %s (%s)",
                source_name(inputs->test), source_facts(inputs->test)->pixel_format,
                source_name(inputs->reference), source_facts(inputs->reference)->pixel_format);
    return true;
}

static bool measure_pair(Inputs *inputs, const Frame *reference, const Frame *test,
                         Quality *quality, Error *error)
{
    Frame *converted = inputs->converter ? converter_run(inputs->converter, test, error) : NULL;
    const bool measured =
        (converted || !inputs->converter) &&
        quality_add(quality, reference, converted ? converted : test, NULL, error);
    frame_free(converted);
    return measured;
}

/* Reads the longer input to its end, to give both lengths. */
static bool fail_lengths(Inputs *inputs, Source *longer, int64_t shared, Error *error)
{
    int64_t length = shared;
    for (bool more = true; more; length++) {
        Frame *frame;
        if (!source_read(longer, &frame, error))
            return false;
        more = frame != NULL;
        frame_free(frame);
    }
    return fail(error,
                "%s has %" PRId64 " frames to compare but %s has %" PRId64
                "; --shortest stops at the shorter, --offset lines them up",
                source_name(inputs->reference), longer == inputs->reference ? length : shared,
                source_name(inputs->test), longer == inputs->test ? length : shared);
}

static bool measure_all(const ClipErrorJob *job, Inputs *inputs, Quality *quality, Error *error)
{
    for (int64_t done = 0;; done++) {
        notice_progress("measuring", (double)done, (double)source_expected_frames(inputs->test));
        Frame *reference = NULL, *test = NULL;
        bool fine = source_read(inputs->reference, &reference, error) &&
                    source_read(inputs->test, &test, error);
        const bool paired = fine && reference && test;
        if (paired)
            fine = measure_pair(inputs, reference, test, quality, error);
        else if (fine && (reference || test) && !job->shortest)
            fine = fail_lengths(inputs, reference ? inputs->reference : inputs->test, done, error);
        frame_free(reference);
        frame_free(test);
        if (!fine || !paired)
            return fine;
    }
}

bool clip_error_measure(const ClipErrorJob *job, Quality *quality, Error *error)
{
    if (strcmp(job->reference, "-") == 0 && strcmp(job->test, "-") == 0)
        return fail_usage(error, "only one input can be standard input");
    Inputs inputs = {0};
    inputs.reference = open_skipping(job->reference, job->source, MAX(job->offset, 0), error);
    if (inputs.reference)
        inputs.test = open_skipping(job->test, job->source, MAX(-job->offset, 0), error);
    const bool measured =
        inputs.test && match_formats(&inputs, error) && measure_all(job, &inputs, quality, error);
    if (inputs.converter)
        converter_free(inputs.converter);
    if (inputs.test)
        source_close(inputs.test);
    if (inputs.reference)
        source_close(inputs.reference);
    return measured;
}
