/* Exif, XMP and other metadata in JPEG, PNG and WebP files, which libav does not pass on whole. */
#ifndef TSVD_MEDIA_IMAGE_METADATA_H
#define TSVD_MEDIA_IMAGE_METADATA_H

#include "media/stream.h"

/* Adds what the file holds; nothing for another format. `upright` says that the picture is turned
 * on reading, so that the Exif orientation no longer applies. */
void image_metadata_read(MetadataStore *store, ByteReader file, bool upright);

/* Copies a file that an encoder made, and adds what its format holds. The ICC profile of JPEG and
 * PNG is the encoder's to write. */
void image_metadata_write(Bytes *out, ByteReader file, const Metadata *metadata,
                          const FrameLayout *layout);

enum { JPEG_MOST_METADATA_BYTES = 65500 }; /* of one kind */

#endif
