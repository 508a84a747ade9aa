/* The header line of YUV4MPEG2. Its frames are laid out as ours are, so they need no copy, and
 * reading them here gives exact seeking and a place for colour tags. */
#ifndef TSVD_MEDIA_Y4M_HEADER_H
#define TSVD_MEDIA_Y4M_HEADER_H

#include <stdio.h>

#include "media/stream.h"

#define Y4M_MAGIC "YUV4MPEG2"
#define Y4M_FRAME_MARK "FRAME"

/* Cuts the line into words as it goes. */
bool y4m_parse_header(char *line, StreamInfo *info, Error *error);
/* The closest layout that the format holds. */
FrameLayout y4m_nearest_layout(const FrameLayout *layout);
void y4m_write_header(FILE *file, const StreamInfo *info);

#endif
