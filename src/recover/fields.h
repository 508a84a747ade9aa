/* Completion of interlaced video, field by field. */
#ifndef TSVD_RECOVER_FIELDS_H
#define TSVD_RECOVER_FIELDS_H

#include "recover/method.h"

/* As method->complete(), which is all that a progressive clip gets. */
bool fields_complete(const RecoverMethod *method, Scan scan, Clip *clip, const Clip *masks,
                     const RecoverSettings *settings, RecoverResult *result, Error *error);
/* As method->working_memory(). */
double fields_working_memory(const RecoverMethod *method, Scan scan, const FrameLayout *layout,
                             int frames, const RecoverSettings *settings);

/* In interlaced 4:2:0 the rows of chroma alternate between the fields, so one lies under other
 * pixels than the plain rule of mask.h takes. Where a mask follows that rule, adds those samples.
 */
void fields_widen_mask(Scan scan, Frame *mask);

#endif
