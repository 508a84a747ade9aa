#include "media/capacity.h"

#include <libavutil/avstring.h>

#include "base/notice.h"
#include "media/colour_tags.h"
#include "media/libav/common.h"

typedef struct {
    WordList list;
    bool audio, metadata; /* which options would leave some of it out */
    bool beyond_matroska;
} LeftOut;

bool capacity_has_key(const char *keys, const char *key)
{
    return keys && (strcmp(keys, ANY_KEY) == 0 || av_match_name(key, keys));
}

static void check_samples(LeftOut *left, const Capacity *capacity, const StreamInfo *info,
                          const FrameLayout *stored)
{
    if (layout_has_alpha(&info->layout) && !layout_has_alpha(stored))
        word_list_add(&left->list, "the alpha plane");
    if (stored->depth < info->layout.depth)
        word_list_add(&left->list, "more than %d of the samples' %d bits", stored->depth,
                      info->layout.depth);
    left->beyond_matroska |= stored->depth < info->layout.depth && layout_is_float(stored);
    if (tags_need_stating(&info->colour) && !capacity->colour_tags)
        word_list_add(&left->list, "the tags of HDR or wide-gamut colour");
}

/* An MP4 track's handler names the program that wrote it, and nobody misses that. */
static void check_tags(LeftOut *left, const char *keys, ByteReader tags, const char *whose)
{
    WordList lost = {0};
    for (Tag tag; tag_next(&tags, &tag);)
        if (!capacity_has_key(keys, tag.key) && strcmp(tag.key, "handler_name") != 0)
            word_list_add(&lost, "%s", tag.key);
    if (lost.count > 0)
        word_list_add(&left->list, "the %stag%s (%s)", whose, lost.count > 1 ? "s" : "", lost.text);
    left->metadata |= lost.count > 0;
}

static void check_track(LeftOut *left, const Capacity *capacity, const StreamInfo *info, int index)
{
    static const char *const kinds[] = {"audio", "subtitles", "data"};
    const SideTrack *track = &info->tracks[index];
    if (!(capacity->tracks >> index & 1)) {
        word_list_add(&left->list, "%s %s", track->codec, kinds[track->kind]);
        left->audio |= track->kind == TRACK_AUDIO;
        left->metadata |= track->kind == TRACK_DATA;
        left->beyond_matroska |=
            track->kind == TRACK_DATA ||
            av_match_name(track->codec,
                          "dvb_teletext,eia_608,xsub,arib_caption,ttml,pcm_dvd,pcm_bluray");
        return;
    }
    if (capacity->unstyled >> index & 1)
        word_list_add(&left->list, "the styles of %s subtitles", track->codec);
    if (*track->language && strcmp(track->language, "und") != 0 &&
        !capacity_has_key(capacity->track_tags, "language"))
        word_list_add(&left->list, "the tracks' languages");
    check_tags(left, capacity->track_tags, track->tags, "track ");
    /* Players choose the first track of a kind anyway. */
    int first = 0;
    while (info->tracks[first].kind != track->kind)
        first++;
    if (track->flags & ~capacity->track_flags & ~(index == first ? AV_DISPOSITION_DEFAULT : 0u))
        word_list_add(&left->list, "the tracks' flags");
}

static void check_metadata(LeftOut *left, const Capacity *capacity, const Metadata *metadata)
{
    check_tags(left, capacity->tags, metadata->tags, "");
    check_tags(left, capacity->track_tags, metadata->video_tags, "track ");
    if (metadata->chapters.left > 0 && !capacity->chapters)
        word_list_add(&left->list, "chapters");
    ByteReader attachments = metadata->attachments;
    for (Attachment attachment; attachment_next(&attachments, &attachment);)
        if (!(capacity->attachments & KIND_BIT(attachment.kind)))
            word_list_add(&left->list, "%s", attachment_names[attachment.kind].words);
}

void capacity_warn(const Capacity *capacity, const StreamInfo *info, const FrameLayout *stored,
                   const char *name)
{
    LeftOut left = {0};
    check_samples(&left, capacity, info, stored);
    for (int i = 0; i < info->track_count; i++)
        check_track(&left, capacity, info, i);
    check_metadata(&left, capacity, &info->metadata);
    if (left.list.count == 0)
        return;
    const bool is_matroska = capacity->attachments & KIND_BIT(ATTACHMENT_FILE);
    const char *silencer = left.audio && left.metadata
                               ? "; --no-audio and --no-metadata silence this"
                           : left.audio    ? "; --no-audio silences this"
                           : left.metadata ? "; --no-metadata silences this"
                                           : "";
    notice_warn("%s: this format cannot hold %s; %s can%s", name, word_list_text(&left.list, "or"),
                left.beyond_matroska || (is_matroska && left.audio) ? ".tsvd" : ".mkv", silencer);
}
