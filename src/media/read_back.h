/* Some containers take a codec or a pixel format that they cannot label, and the file then shows
 * another picture or none. So a choice of the user's is first tried on a few frames. */
#ifndef TSVD_MEDIA_READ_BACK_H
#define TSVD_MEDIA_READ_BACK_H

#include "media/sink_backend.h"

/* For a context that libav_sink has opened. */
bool read_back_check(const SinkContext *opened, Error *error);

#endif
