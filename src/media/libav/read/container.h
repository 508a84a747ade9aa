/* Opens an input with libavformat, within tsvd's limits and on local files only. */
#ifndef TSVD_MEDIA_LIBAV_READ_CONTAINER_H
#define TSVD_MEDIA_LIBAV_READ_CONTAINER_H

#include "media/libav/common.h"
#include "media/source_backend.h"

/* Starts as {0}, and must stay where it is. */
typedef struct {
    AVFormatContext *format;
    AVIOContext *io;
    Complaint complaint;
    unsigned announced; /* the streams that the start of the file names; probing may find more */
} InputContainer;

/* Also probes its streams. Close it also on failure. */
bool input_container_open(InputContainer *container, SourceContext *context, Error *error);
void input_container_close(InputContainer *container);

#endif
