#include "codec/paper/model.h"

bool paper_model_compute(PaperModel *model, const Clip *clip, const Geometry *geometry,
                         Error *error)
{
    *model = (PaperModel){.clip = clip, .geometry = *geometry};
    return decomposition_compute(&model->decomposition, geometry, clip, error) &&
           ranking_compute(&model->ranking, geometry, &model->decomposition, error);
}

void paper_model_free(PaperModel *model)
{
    decomposition_free(&model->decomposition);
    ranking_free(&model->ranking);
}
