/* Finds damage in a stream of frames, and adds it to their masks. It judges by brightness alone,
 * never looks at samples that are already masked, and leaves what is in doubt. */
#ifndef TSVD_RECOVER_DETECT_DETECTOR_H
#define TSVD_RECOVER_DETECT_DETECTOR_H

#include "frame/frame.h"
#include "recover/detect/findings.h"

/* How many later frames the detection of these kinds would like to see. */
int detector_full_delay(unsigned kinds);
/* Peak bytes, with the frames that it holds. */
double detector_memory(const FrameLayout *layout, unsigned kinds, int delay);

typedef struct Detector Detector;

/* A frame comes out once `delay` more are in; DETECT_TRANSIENT needs at least one. */
Detector *detector_new(const FrameLayout *layout, Scan scan, unsigned kinds, int delay,
                       Error *error);
void detector_free(Detector *detector);

/* Takes the frame and its mask, also on failure. Call only while no frame is ready. */
bool detector_push(Detector *detector, Frame *frame, Frame *mask, Error *error);
/* Says that no frame follows, which makes all ready. */
void detector_end(Detector *detector);
bool detector_is_ready(const Detector *detector);
/* Hands over the oldest frame and its mask, also on failure, and adds to `counts`. Call only while
 * one is ready. */
bool detector_pop(Detector *detector, Frame **frame, Frame **mask, DamageCounts *counts,
                  Error *error);

#endif
