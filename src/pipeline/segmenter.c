#include "pipeline/segmenter.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/machine.h"
#include "base/memory.h"
#include "measure/scene_cut.h"

enum {
    SHORTEST_SHOT = 4, /* a shorter one costs less inside a segment than as one */
    CUT_CONTEXT = 3,   /* frames on either side that tell a cut from a flash */
};

struct Segmenter {
    Source *source;
    SegmentRule rule;
    ClipSegment segment;
    bool *cuts; /* for the first `scanned` waiting frames */
    int scanned;
    pthread_t thread;
    bool thread_runs;
    atomic_bool stop;

    /* The thread's, while it runs. */
    Clip waiting;
    PacketQueue packets;
    bool ended, failed;
    Error error;
};

static int shortest_tail(SegmentRule rule)
{
    return MAX(rule.most_frames / (rule.short_tail ? 16 : 2), 1);
}

/* Looking that far past a segment shows whether the last would be too short, in time to mend it. */
static int frames_in_view(SegmentRule rule)
{
    return rule.most_frames + (rule.first_only ? 1 : shortest_tail(rule));
}

double segmenter_frames_held(SegmentRule rule)
{
    return (double)frames_in_view(rule) + (rule.first_only ? 0 : rule.most_frames);
}

static bool read_frame(Segmenter *segmenter, Error *error)
{
    Frame *frame;
    if (!source_read(segmenter->source, &frame, error))
        return false;
    segmenter->ended = !frame;
    if (frame && !clip_append(&segmenter->waiting, frame, error))
        return false;
    for (SidePacket packet; source_take_packet(segmenter->source, &packet);)
        if (!packet_queue_push(&segmenter->packets, &packet, error))
            return false;
    return true;
}

static void fill_view(Segmenter *segmenter)
{
    while (!segmenter->ended && !segmenter->failed && !segmenter->stop &&
           segmenter->waiting.count < frames_in_view(segmenter->rule))
        segmenter->failed = !read_frame(segmenter, &segmenter->error);
}

static void *fill_in_thread(void *segmenter)
{
    machine_adopt_thread();
    fill_view(segmenter);
    return NULL;
}

static void join(Segmenter *segmenter)
{
    if (segmenter->thread_runs)
        pthread_join(segmenter->thread, NULL);
    segmenter->thread_runs = false;
}

Segmenter *segmenter_open(Source *source, SegmentRule rule, Error *error)
{
    Segmenter *segmenter = calloc(1, sizeof *segmenter);
    bool *cuts = memory_zeroed(rule.at_scene_cuts ? frames_in_view(rule) : 0, sizeof *cuts);
    if (!segmenter || !cuts) {
        free(segmenter);
        free(cuts);
        (void)fail_memory(error);
        return NULL;
    }
    segmenter->source = source;
    segmenter->rule = rule;
    segmenter->cuts = cuts;
    return segmenter;
}

void segmenter_close(Segmenter *segmenter)
{
    if (!segmenter)
        return;
    segmenter->stop = true;
    join(segmenter);
    clip_free(&segmenter->segment.clip);
    clip_free(&segmenter->waiting);
    packet_queue_clear(&segmenter->segment.packets);
    packet_queue_clear(&segmenter->packets);
    free(segmenter->cuts);
    free(segmenter);
}

/* Looks at the new frames, and again at the last few old ones, which lacked their context. */
static bool find_cuts(Segmenter *segmenter, Error *error)
{
    const int first = MAX(segmenter->scanned - 2 * CUT_CONTEXT, 0);
    const Clip unseen = clip_view(&segmenter->waiting, first, segmenter->waiting.count - first);
    const size_t settled_size = (size_t)MIN(segmenter->scanned, CUT_CONTEXT) * sizeof(bool);
    bool settled[CUT_CONTEXT];
    memcpy(settled, segmenter->cuts + first, settled_size);
    if (!scene_find_cuts(&unseen, NULL, segmenter->cuts + first, error))
        return false;
    memcpy(segmenter->cuts + first, settled, settled_size);
    segmenter->scanned = segmenter->waiting.count;
    return true;
}

/* The length of the first shot, or 0 if no cut is in view. A burst of cuts, as in noise or a
 * strobe, counts as none. */
static int first_shot(const Segmenter *segmenter)
{
    for (int at = SHORTEST_SHOT; at + SHORTEST_SHOT <= segmenter->scanned; at++) {
        bool alone = segmenter->cuts[at];
        for (int distance = 1; alone && distance < SHORTEST_SHOT; distance++)
            alone = !segmenter->cuts[at - distance] && !segmenter->cuts[at + distance];
        if (alone)
            return at;
    }
    return 0;
}

static int next_length(const Segmenter *segmenter)
{
    const int most = segmenter->rule.most_frames, shot = first_shot(segmenter);
    if (!shot && !segmenter->ended)
        return most;
    const int left = shot ? shot : segmenter->waiting.count;
    if (left <= most)
        return left;
    return segmenter->rule.short_tail ? left - shortest_tail(segmenter->rule) : CEIL_DIV(left, 2);
}

static bool take_segment(Segmenter *segmenter, int length, Error *error)
{
    ClipSegment *segment = &segmenter->segment;
    Clip *waiting = &segmenter->waiting;
    segment->ends_at_cut = length == first_shot(segmenter);
    for (int i = 0; i < length; i++) {
        Frame *frame = waiting->frames[i];
        waiting->frames[i] = NULL;
        if (!clip_append(&segment->clip, frame, error))
            return false;
    }
    clip_drop(waiting, length);
    if (segmenter->rule.at_scene_cuts) {
        segmenter->scanned -= length;
        memmove(segmenter->cuts, segmenter->cuts + length, segmenter->scanned * sizeof(bool));
    }
    segment->is_last = waiting->count == 0;
    if (segment->is_last)
        packet_queue_move_all(&segmenter->packets, &segment->packets);
    else
        packet_queue_move_before(&segmenter->packets, &segment->packets,
                                 source_info(segmenter->source), waiting->frames[0]->pts);
    return true;
}

ClipSegment *segmenter_next(Segmenter *segmenter, Error *error)
{
    ClipSegment *segment = &segmenter->segment;
    segment->first_frame += segment->clip.count;
    clip_drop(&segment->clip, segment->clip.count);
    packet_queue_clear(&segment->packets);
    join(segmenter);
    fill_view(segmenter);
    if (segmenter->failed) {
        *error = segmenter->error;
        return NULL;
    }
    if ((segmenter->rule.at_scene_cuts && !find_cuts(segmenter, error)) ||
        !take_segment(segmenter, next_length(segmenter), error))
        return NULL;
    /* Where no thread can be had, the next call reads for itself. */
    if (!segmenter->ended && !segmenter->rule.first_only && machine_threads() > 1)
        segmenter->thread_runs =
            pthread_create(&segmenter->thread, NULL, fill_in_thread, segmenter) == 0;
    return segment;
}
