/* Order statistics, for estimates that outliers must not sway. */
#ifndef TSVD_RECOVER_QUANTILE_H
#define TSVD_RECOVER_QUANTILE_H

/* The deviation of normal noise over the median of its magnitude. */
#define DEVIATION_PER_MEDIAN 1.4826

/* The value that `share` of at least one lie under. Reorders them. */
float quantile(float *values, int count, double share);
/* Of a histogram of `total` values: the index of the bin that holds the middle one. */
int median_of_counts(const int *counts, int total);

#endif
