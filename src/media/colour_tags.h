/* Colour tags: what they mean for a layout, and their way from and to libav. */
#ifndef TSVD_MEDIA_COLOUR_TAGS_H
#define TSVD_MEDIA_COLOUR_TAGS_H

#include "media/stream.h"

struct AVCodecContext;
struct AVFrame;
struct AVStream;

/* Sets the range and the matrix. Untagged YUV is limited BT.601, and untagged gray is full. */
void tags_apply_to_layout(const ColourTags *tags, FrameLayout *layout);
/* Makes `layout` the stream's, and changes the tags that would be wrong for it. */
void tags_follow_layout(StreamInfo *info, const FrameLayout *layout);

bool tags_are_hdr(const ColourTags *tags);
/* Whether the picture would look plainly wrong without its tags: HDR, or a wide gamut. */
bool tags_need_stating(const ColourTags *tags);

ColourTags tags_of_frame(const struct AVFrame *frame);
/* Adds what only the container says. */
void tags_add_from_stream(ColourTags *tags, const struct AVStream *stream);
void tags_to_encoder(const ColourTags *tags, struct AVCodecContext *encoder);
/* The HDR tags. False where memory runs out. */
bool tags_to_stream(const ColourTags *tags, struct AVStream *stream);

#endif
