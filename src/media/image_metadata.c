#include "media/image_metadata.h"

#include <libavutil/intreadwrite.h>
#include <string.h>

#include "base/arithmetic.h"
#include "media/tsvd/record.h"

#define PNG_MAGIC "\x89PNG\r\n\x1a\n"
#define PNG_XMP_KEY "XML:com.adobe.xmp"
enum { PNG_MAGIC_BYTES = 8, PNG_HEADER_END = 33, PNG_LONGEST_KEY = 79 };
enum {
    JPEG_APP0 = 0xe0,
    JPEG_APP1 = 0xe1,
    JPEG_APP13 = 0xed,
    JPEG_SCAN = 0xda,
    JPEG_COMMENT = 0xfe
};
enum { RIFF_HEADER_BYTES = 12, WEBP_FEATURE_BYTES = 10, WEBP_HAS_ALPHA = 0x10 };
enum { EXIF_ORIENTATION = 0x112, EXIF_ENTRY_BYTES = 12, EXIF_VALUE_OFFSET = 8 };

#define WITH_ZERO(text) text, sizeof text
static const struct {
    AttachmentKind kind;
    int marker;
    const char *signature;
    size_t signature_bytes;
} jpeg_segments[] = {
    {ATTACHMENT_EXIF, JPEG_APP1, WITH_ZERO("Exif\0")},
    {ATTACHMENT_XMP, JPEG_APP1, WITH_ZERO("http://ns.adobe.com/xap/1.0/")},
    {ATTACHMENT_IPTC, JPEG_APP13, WITH_ZERO("Photoshop 3.0")},
};

/* In the order of the file, where the picture follows the first. */
static const struct {
    AttachmentKind kind;
    const char *name;
    int feature;
} webp_chunks[] = {{ATTACHMENT_ICC, "ICCP", 0x20},
                   {ATTACHMENT_EXIF, "EXIF", 0x08},
                   {ATTACHMENT_XMP, "XMP ", 0x04}};

static bool skip_prefix(ByteReader *data, const char *prefix, size_t size)
{
    return data->data && data->left >= size && memcmp(data->data, prefix, size) == 0 &&
           bytes_get(data, size);
}

static uint64_t get_big_endian(ByteReader *in, int width)
{
    return __builtin_bswap64(bytes_get_uint(in, width)) >> (64 - 8 * width);
}

static void put_big_endian(Bytes *out, uint64_t value, int width)
{
    bytes_put_uint(out, __builtin_bswap64(value) >> (64 - 8 * width), width);
}

static void reset_orientation(uint8_t *exif, size_t size)
{
    ByteReader in = bytes_at(exif, size);
    const bool big_endian = bytes_get_uint(&in, 1) == 'M';
    uint64_t (*const get)(ByteReader *, int) = big_endian ? get_big_endian : bytes_get_uint;
    bytes_get(&in, 3);
    const uint64_t directory = get(&in, 4);
    in = bytes_at(exif, size);
    bytes_get(&in, directory);
    for (uint64_t entries = get(&in, 2); entries > 0 && !in.failed; entries--) {
        ByteReader entry = bytes_get_part(&in, EXIF_ENTRY_BYTES);
        const size_t value = size - in.left - EXIF_ENTRY_BYTES + EXIF_VALUE_OFFSET;
        if (get(&entry, 2) == EXIF_ORIENTATION) {
            exif[value + big_endian] = 1;
            exif[value + !big_endian] = 0;
        }
    }
}

static void add(MetadataStore *store, AttachmentKind kind, ByteReader data, bool upright)
{
    Bytes *list = &store->attachments;
    if (kind == ATTACHMENT_EXIF)
        skip_prefix(&data, jpeg_segments[0].signature, jpeg_segments[0].signature_bytes);
    attachment_put_data(list, kind, data);
    if (kind == ATTACHMENT_EXIF && upright && data.left > 0 && !list->failed)
        reset_orientation(list->data + list->size - data.left, data.left);
}

static void add_text(MetadataStore *store, const char *key, ByteReader text)
{
    if (text.left == 0 || tag_value(bytes_view(&store->tags), key))
        return;
    bytes_put(&store->tags, key, strlen(key) + 1);
    bytes_put(&store->tags, text.data, strnlen((const char *)text.data, text.left));
    bytes_put_uint(&store->tags, 0, 1);
}

static void read_jpeg(MetadataStore *store, ByteReader in, bool upright)
{
    while (bytes_get_uint(&in, 1) == 0xff) {
        const int marker = (int)bytes_get_uint(&in, 1);
        ByteReader segment = bytes_get_part(&in, get_big_endian(&in, 2) - 2);
        if (marker == JPEG_SCAN)
            return;
        /* libav's encoder signs its files in a comment. */
        if (marker == JPEG_COMMENT && !skip_prefix(&segment, "Lavc", 4) &&
            !skip_prefix(&segment, "CS=ITU601", 9))
            add_text(store, "comment", segment);
        for (int i = 0; i < COUNT_OF(jpeg_segments); i++)
            if (marker == jpeg_segments[i].marker &&
                skip_prefix(&segment, jpeg_segments[i].signature, jpeg_segments[i].signature_bytes))
                add(store, jpeg_segments[i].kind, segment, upright);
    }
}

/* Text in UTF-8, which libav skips: a key, two bytes for compression, two strings, the text. */
static void read_png_text(MetadataStore *store, ByteReader chunk)
{
    const char *key = (const char *)chunk.data;
    Tag languages;
    if (!bytes_get(&chunk, strnlen(key, chunk.left) + 1) || bytes_get_uint(&chunk, 2) != 0 ||
        !tag_next(&chunk, &languages))
        return;
    if (strcmp(key, PNG_XMP_KEY) == 0)
        attachment_put_data(&store->attachments, ATTACHMENT_XMP, chunk);
    else
        add_text(store, key, chunk);
}

static void read_png(MetadataStore *store, ByteReader in, bool upright)
{
    do {
        ByteReader chunk = bytes_get_part(&in, 4 + get_big_endian(&in, 4));
        if (skip_prefix(&chunk, "eXIf", 4))
            add(store, ATTACHMENT_EXIF, chunk, upright);
        else if (skip_prefix(&chunk, "iTXt", 4))
            read_png_text(store, chunk);
    } while (bytes_get(&in, 4));
}

static void read_webp(MetadataStore *store, ByteReader in, bool upright)
{
    for (const uint8_t *name; (name = bytes_get(&in, 4));) {
        const ByteReader chunk = bytes_get_part(&in, bytes_get_uint(&in, 4));
        for (int i = 0; i < COUNT_OF(webp_chunks); i++)
            if (memcmp(name, webp_chunks[i].name, 4) == 0)
                add(store, webp_chunks[i].kind, chunk, upright);
        bytes_get(&in, chunk.left % 2);
    }
}

static bool skip_webp_header(ByteReader *file)
{
    return file->left >= RIFF_HEADER_BYTES && memcmp(file->data + 8, "WEBP", 4) == 0 &&
           bytes_get(file, RIFF_HEADER_BYTES);
}

void image_metadata_read(MetadataStore *store, ByteReader file, bool upright)
{
    if (skip_prefix(&file, "\xff\xd8", 2))
        read_jpeg(store, file, upright);
    else if (skip_prefix(&file, PNG_MAGIC, PNG_MAGIC_BYTES))
        read_png(store, file, upright);
    else if (skip_webp_header(&file))
        read_webp(store, file, upright);
}

static void put_jpeg_segment(Bytes *out, int marker, ByteReader signature, ByteReader data)
{
    if (data.left == 0 || data.left > JPEG_MOST_METADATA_BYTES)
        return;
    put_big_endian(out, 0xff00 | marker, 2);
    put_big_endian(out, 2 + signature.left + data.left, 2);
    bytes_put(out, signature.data, signature.left);
    bytes_put(out, data.data, data.left);
}

static void write_jpeg(Bytes *out, ByteReader file, const Metadata *metadata)
{
    const size_t start =
        MIN(file.left, file.data[3] == JPEG_APP0 ? 4u + AV_RB16(file.data + 4) : 2u);
    bytes_put(out, file.data, start);
    for (int i = 0; i < COUNT_OF(jpeg_segments); i++)
        put_jpeg_segment(out, jpeg_segments[i].marker,
                         bytes_at(jpeg_segments[i].signature, jpeg_segments[i].signature_bytes),
                         attachment_data(metadata->attachments, jpeg_segments[i].kind));
    const char *comment = tag_value(metadata->tags, "comment");
    put_jpeg_segment(out, JPEG_COMMENT, (ByteReader){0},
                     bytes_at(comment, comment ? strlen(comment) : 0));
    bytes_put(out, file.data + start, file.left - start);
}

/* With a key, as text in UTF-8; else as Exif. */
static void put_png_chunk(Bytes *out, const char *key, ByteReader data)
{
    enum { TEXT_FIELDS = 5 }; /* all zero: the end of the key, no compression, no language */
    if (data.left == 0)
        return;
    const size_t key_bytes = key ? strnlen(key, PNG_LONGEST_KEY) : 0;
    put_big_endian(out, data.left + (key ? key_bytes + TEXT_FIELDS : 0), 4);
    const size_t start = out->size;
    bytes_put(out, key ? "iTXt" : "eXIf", 4);
    if (key) {
        bytes_put(out, key, key_bytes);
        bytes_put_uint(out, 0, TEXT_FIELDS);
    }
    bytes_put(out, data.data, data.left);
    if (!out->failed)
        put_big_endian(out, record_crc(0, out->data + start, out->size - start), 4);
}

static void write_png(Bytes *out, ByteReader file, const Metadata *metadata)
{
    bytes_put(out, file.data, PNG_HEADER_END);
    put_png_chunk(out, NULL, attachment_data(metadata->attachments, ATTACHMENT_EXIF));
    put_png_chunk(out, PNG_XMP_KEY, attachment_data(metadata->attachments, ATTACHMENT_XMP));
    ByteReader tags = metadata->tags;
    for (Tag tag; tag_next(&tags, &tag);)
        put_png_chunk(out, tag.key, bytes_at(tag.value, strlen(tag.value)));
    bytes_put(out, file.data + PNG_HEADER_END, file.left - PNG_HEADER_END);
}

static void write_webp(Bytes *out, ByteReader picture, const Metadata *metadata,
                       const FrameLayout *layout)
{
    int features = layout_has_alpha(layout) ? WEBP_HAS_ALPHA : 0;
    for (int i = 0; i < COUNT_OF(webp_chunks); i++)
        features |= attachment_data(metadata->attachments, webp_chunks[i].kind).left
                        ? webp_chunks[i].feature
                        : 0;
    if (skip_prefix(&picture, "VP8X", 4))
        bytes_get(&picture, 4 + WEBP_FEATURE_BYTES);
    bytes_put(out, "RIFFsizeWEBPVP8X", RIFF_HEADER_BYTES + 4);
    bytes_put_uint(out, WEBP_FEATURE_BYTES, 4);
    bytes_put_uint(out, (uint64_t)features, 4);
    bytes_put_uint(out, (uint64_t)layout->width - 1, 3);
    bytes_put_uint(out, (uint64_t)layout->height - 1, 3);
    for (int i = 0; i < COUNT_OF(webp_chunks); i++) {
        const ByteReader data = attachment_data(metadata->attachments, webp_chunks[i].kind);
        if (data.left > 0) {
            bytes_put(out, webp_chunks[i].name, 4);
            bytes_put_uint(out, data.left, 4);
            bytes_put(out, data.data, data.left);
            bytes_put(out, "", data.left % 2);
        }
        if (i == 0)
            bytes_put(out, picture.data, picture.left);
    }
    if (!out->failed)
        AV_WL32(out->data + 4, out->size - 8);
}

void image_metadata_write(Bytes *out, ByteReader file, const Metadata *metadata,
                          const FrameLayout *layout)
{
    ByteReader rest = file;
    const bool whole = file.left > PNG_HEADER_END;
    if (whole && skip_prefix(&rest, "\xff\xd8", 2))
        write_jpeg(out, file, metadata);
    else if (whole && skip_prefix(&rest, PNG_MAGIC, PNG_MAGIC_BYTES))
        write_png(out, file, metadata);
    else if (metadata->attachments.left > 0 && skip_webp_header(&rest))
        write_webp(out, rest, metadata, layout);
    else
        bytes_put(out, file.data, file.left);
}
