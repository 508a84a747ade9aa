#include "media/audio_format.h"

#include <math.h>
#include <string.h>

#include "base/arithmetic.h"

enum { ADTS_BYTES = 7, ADTS_CHECKSUM_BYTES = 2, ADTS_SYNC = 0xfff };
enum { FLAC_SETUP_BYTES = 34, FLAC_FRAME_SYNC = 0x7ffc, FLAC_LONGEST_HEADER = 13 };

/* `count` bits from bit `first`, the highest first. */
static int bits_at(const uint8_t *data, int first, int count)
{
    int value = 0;
    for (int bit = first; bit < first + count; bit++)
        value = value << 1 | (data[bit / 8] >> (7 - bit % 8) & 1);
    return value;
}

bool aac_read_setup(ByteReader setup, AudioFormat *format)
{
    static const int rates[16] = {96000, 88200, 64000, 48000, 44100, 32000, 24000,
                                  22050, 16000, 12000, 11025, 8000,  7350};
    static const int channels[16] = {0, 1, 2, 3, 4, 5, 6, 8};
    if (setup.left < ADTS_SETUP_BYTES)
        return false;
    *format = (AudioFormat){rates[bits_at(setup.data, 5, 4)],
                            .channels = channels[bits_at(setup.data, 9, 4)]};
    return format->sample_rate > 0 && format->channels > 0;
}

bool adts_read_header(ByteReader packet, AdtsHeader *header)
{
    const uint8_t *data = packet.data;
    if (packet.left <= ADTS_BYTES + ADTS_CHECKSUM_BYTES || bits_at(data, 0, 12) != ADTS_SYNC)
        return false;
    const bool unchecked = bits_at(data, 15, 1);
    const int object = bits_at(data, 16, 2) + 1, rate = bits_at(data, 18, 4);
    const int layout = bits_at(data, 23, 3), more_blocks = bits_at(data, 54, 2);
    const int setup = object << 11 | rate << 7 | layout << 3;
    *header = (AdtsHeader){.setup = {(uint8_t)(setup >> 8), (uint8_t)setup},
                           .bytes = ADTS_BYTES + (unchecked ? 0 : ADTS_CHECKSUM_BYTES)};
    return more_blocks == 0 &&
           aac_read_setup(bytes_at(header->setup, ADTS_SETUP_BYTES), &header->format);
}

bool flac_read_setup(ByteReader setup, AudioFormat *format)
{
    if (setup.left != FLAC_SETUP_BYTES)
        return false;
    *format = (AudioFormat){.block = bits_at(setup.data, 16, 16),
                            .sample_rate = bits_at(setup.data, 80, 20),
                            .channels = bits_at(setup.data, 100, 3) + 1,
                            .depth = bits_at(setup.data, 103, 5) + 1};
    return true;
}

static int flac_block(const uint8_t *header)
{
    const int code = bits_at(header, 16, 4);
    if (code != 6 && code != 7)
        return code == 1 ? 192 : code < 6 ? 144 << code : 1 << code;
    /* The size follows the frame's number, whose leading ones give its length as in UTF-8. */
    int number_bytes = 0;
    while (number_bytes < 7 && bits_at(header, 32 + number_bytes, 1))
        number_bytes++;
    return bits_at(header, 32 + 8 * MAX(number_bytes, 1), code == 6 ? 8 : 16) + 1;
}

void flac_read_frame(ByteReader packet, AudioFormat *format)
{
    static const int rates[16] = {0,     88200, 176400, 192000, 8000,  16000,
                                  22050, 24000, 32000,  44100,  48000, 96000};
    static const int depths[8] = {0, 8, 12, 0, 16, 20, 24, 32};
    uint8_t header[FLAC_LONGEST_HEADER] = {0};
    memcpy(header, packet.data, MIN(packet.left, sizeof header));
    if (bits_at(header, 0, 15) != FLAC_FRAME_SYNC)
        return;
    const int rate = rates[bits_at(header, 20, 4)], depth = depths[bits_at(header, 28, 3)];
    const int layout = bits_at(header, 24, 4);
    *format = (AudioFormat){rate ? rate : format->sample_rate, layout < 8 ? layout + 1 : 2,
                            depth ? depth : format->depth, flac_block(header)};
}

void flac_widen_setup(Bytes *setup, ByteReader other)
{
    enum { LEAST_BLOCK = 0, MOST_BLOCK = 2, FRAME_SIZES = 4, FORMAT = 10, LENGTH = 14 };
    uint8_t *data = setup->data;
    if (memcmp(other.data + LEAST_BLOCK, data + LEAST_BLOCK, 2) < 0)
        memcpy(data + LEAST_BLOCK, other.data + LEAST_BLOCK, 2);
    if (memcmp(other.data + MOST_BLOCK, data + MOST_BLOCK, 2) > 0)
        memcpy(data + MOST_BLOCK, other.data + MOST_BLOCK, 2);
    if (memcmp(data + FRAME_SIZES, other.data + FRAME_SIZES, FLAC_SETUP_BYTES - FRAME_SIZES) == 0)
        return;
    /* Zero means unknown. The length starts in the low half of the byte before. */
    memset(data + FRAME_SIZES, 0, FORMAT - FRAME_SIZES);
    data[LENGTH - 1] &= 0xf0;
    memset(data + LENGTH, 0, FLAC_SETUP_BYTES - LENGTH);
}

int dv_sample_rate(size_t packet_bytes, Ratio frame_rate)
{
    static const int rates[] = {32000, 44100, 48000};
    const double measured = (double)packet_bytes / DV_SAMPLE_BYTES * ratio_value(frame_rate);
    int nearest = rates[0];
    for (int i = 1; i < COUNT_OF(rates); i++)
        if (fabs(rates[i] - measured) < fabs(nearest - measured))
            nearest = rates[i];
    return nearest;
}
