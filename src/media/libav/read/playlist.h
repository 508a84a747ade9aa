/* The files that an HLS or ffconcat playlist names are inputs too. */
#ifndef TSVD_MEDIA_LIBAV_READ_PLAYLIST_H
#define TSVD_MEDIA_LIBAV_READ_PLAYLIST_H

#include "base/error.h"

/* `format` is libav's name for the file's format; any but a playlist is left alone. libav opens
 * the parts only as it reaches them, which is after the outputs have been claimed. */
bool playlist_protect_parts(const char *path, const char *format, Error *error);

#endif
