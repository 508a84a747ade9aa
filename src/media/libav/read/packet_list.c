#include "media/libav/read/packet_list.h"

#include "base/memory.h"

bool packet_list_add(PacketList *list, AVPacket *packet, Error *error)
{
    AVPacket **grown =
        memory_grow(list->packets, &list->capacity, list->count + 1, sizeof(AVPacket *));
    if (!grown) {
        av_packet_free(&packet);
        return fail_memory(error);
    }
    list->packets = grown;
    list->packets[list->count++] = packet;
    list->bytes += (size_t)packet->size + sizeof *packet;
    return true;
}

AVPacket *packet_list_take(PacketList *list)
{
    if (list->next == list->count)
        return NULL;
    AVPacket *packet = list->packets[list->next++];
    list->bytes -= (size_t)packet->size + sizeof *packet;
    if (list->next == list->count)
        list->next = list->count = 0;
    return packet;
}

void packet_list_clear(PacketList *list)
{
    for (AVPacket *packet; (packet = packet_list_take(list));)
        av_packet_free(&packet);
    free(list->packets);
    *list = (PacketList){0};
}
