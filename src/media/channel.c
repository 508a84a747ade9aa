#include "media/channel.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/machine.h"

enum { LEAST_PARCELS = 2, MOST_PARCELS = 16, QUEUED_BYTES = 24 << 20 };

struct Channel {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    void (*work)(Channel *, void *);
    void *argument;
    Parcel parcels[MOST_PARCELS];
    int first, count, capacity;
    bool shut;
};

void parcel_clear(Parcel *parcel)
{
    frame_free(parcel->frame);
    parcel->frame = NULL;
    packet_queue_clear(&parcel->packets);
}

static void *run(void *argument)
{
    Channel *channel = argument;
    machine_adopt_thread();
    channel->work(channel, channel->argument);
    channel_shut(channel);
    return NULL;
}

Channel *channel_start(const FrameLayout *layout, void (*work)(Channel *, void *), void *argument)
{
    Channel *channel = machine_threads() > 1 ? malloc(sizeof *channel) : NULL;
    if (!channel)
        return NULL;
    const int fitting = (int)(QUEUED_BYTES / layout_bytes(layout));
    *channel = (Channel){.lock = PTHREAD_MUTEX_INITIALIZER,
                         .changed = PTHREAD_COND_INITIALIZER,
                         .work = work,
                         .argument = argument,
                         .capacity = CLAMP(fitting, LEAST_PARCELS, MOST_PARCELS)};
    if (pthread_create(&channel->thread, NULL, run, channel) == 0)
        return channel;
    free(channel);
    return NULL;
}

bool channel_send(Channel *channel, Parcel *parcel)
{
    pthread_mutex_lock(&channel->lock);
    while (!channel->shut && channel->count == channel->capacity)
        pthread_cond_wait(&channel->changed, &channel->lock);
    const bool open = !channel->shut;
    if (open)
        channel->parcels[(channel->first + channel->count++) % MOST_PARCELS] = *parcel;
    else
        parcel_clear(parcel);
    pthread_mutex_unlock(&channel->lock);
    pthread_cond_broadcast(&channel->changed);
    *parcel = (Parcel){0};
    return open;
}

bool channel_receive(Channel *channel, Parcel *parcel)
{
    pthread_mutex_lock(&channel->lock);
    while (!channel->shut && channel->count == 0)
        pthread_cond_wait(&channel->changed, &channel->lock);
    const bool waiting = channel->count > 0;
    if (waiting) {
        *parcel = channel->parcels[channel->first];
        channel->first = (channel->first + 1) % MOST_PARCELS;
        channel->count--;
    }
    pthread_mutex_unlock(&channel->lock);
    pthread_cond_broadcast(&channel->changed);
    return waiting;
}

void channel_shut(Channel *channel)
{
    pthread_mutex_lock(&channel->lock);
    channel->shut = true;
    pthread_mutex_unlock(&channel->lock);
    pthread_cond_broadcast(&channel->changed);
}

void channel_join(Channel *channel)
{
    if (!channel)
        return;
    channel_shut(channel);
    pthread_join(channel->thread, NULL);
    Parcel parcel;
    while (channel_receive(channel, &parcel))
        parcel_clear(&parcel);
    free(channel);
}
