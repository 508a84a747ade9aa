/* The order in which a method takes terms. Cut t keeps the first t of them: t tubes, or for `tsvd`
 * the t largest values, where a conjugate pair is one. */
#ifndef TSVD_CODEC_PAPER_RANKING_H
#define TSVD_CODEC_PAPER_RANKING_H

#include "codec/paper/decomposition.h"

typedef struct {
    int64_t rank;   /* the paper's k1, k2 or k3 */
    double dropped; /* the squared error; at cut 0, the tensor's energy */
    int slice;      /* `tsvd`: the one that gains a term over the cut before */
} Cut;

/* Starts as {0}. */
typedef struct {
    int last; /* the cut that keeps everything */
    Cut *cuts;
} Ranking;

bool ranking_compute(Ranking *ranking, const Geometry *geometry, const Decomposition *decomposition,
                     Error *error);
void ranking_free(Ranking *ranking);

/* The last cut of at most this rank. */
int ranking_cut_of_rank(const Ranking *ranking, double rank);
/* The first cut, from 1, that drops at most this much. */
int ranking_cut_of_error(const Ranking *ranking, double dropped);
/* How many terms each slice keeps. */
void ranking_counts(const Ranking *ranking, const Geometry *geometry, int cut, int *counts);

#endif
