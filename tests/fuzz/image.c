/* Reads any bytes as the metadata of an image file, and as the headers of audio packets. */
#include <stdlib.h>

#include "media/audio_format.h"
#include "media/image_metadata.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const ByteReader file = bytes_at(data, size);
    MetadataStore store = {0};
    Metadata metadata;
    Error error;
    image_metadata_read(&store, file, true);
    if (metadata_view(&store, &metadata, &error) && !metadata_is_well_formed(&metadata))
        abort();
    metadata_store_free(&store);

    AudioFormat format = {0};
    adts_read_header(file, &(AdtsHeader){0});
    flac_read_setup(file, &format);
    flac_read_frame(file, &format);
    return 0;
}
