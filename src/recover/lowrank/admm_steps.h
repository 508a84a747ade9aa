/* The body of admm_kernels.c, included once for each precision with REAL and NAMED() defined. */

/* The means over the terms of the low-rank parts and of the duals. */
static void NAMED(average)(const AdmmArrays *arrays, size_t first, int count, REAL *restrict parts,
                           REAL *restrict duals)
{
    const REAL share = 1 / (REAL)arrays->terms;
    for (int term = 0; term < arrays->terms; term++) {
        const REAL *state = (REAL *)arrays->states[term] + first;
        const REAL *dual = (REAL *)arrays->duals[term] + first;
        for (int i = 0; i < count; i++) {
            parts[i] = (term ? parts[i] : 0) + share * (state[i] - dual[i]);
            duals[i] = (term ? duals[i] : 0) + share * dual[i];
        }
    }
}

/* How far the data pull an entry from `point`: not at all where they are NaN. */
static inline REAL NAMED(pull)(REAL seen, REAL point, REAL limit)
{
    const REAL gap = isnan(seen) ? 0 : seen - point;
    return CLAMP(gap, -limit, limit);
}

static void NAMED(measure)(const AdmmArrays *arrays, size_t first, int count, double limit,
                           AdmmResiduals *sums)
{
    REAL parts[ADMM_CHUNK], duals[ADMM_CHUNK];
    NAMED(average)(arrays, first, count, parts, duals);
    const REAL *seen = (REAL *)arrays->seen + first;
    REAL primal = 0, dual = 0, disagreement = 0, dual_size = 0, outliers = 0;
#pragma omp simd reduction(+ : primal, dual, outliers)
    for (int i = 0; i < count; i++) {
        const REAL point = parts[i] - duals[i], pull = NAMED(pull)(seen[i], point, (REAL)limit);
        const REAL residual = pull - duals[i];
        const REAL held = pull == seen[i] - point ? residual * residual : 0;
        outliers += pull == (REAL)limit || pull == -(REAL)limit ? 1 : 0;
        primal += held;
        dual += residual * residual - held;
    }
    for (int term = 0; term < arrays->terms; term++) {
        const REAL *state = (REAL *)arrays->states[term] + first;
        const REAL *own_dual = (REAL *)arrays->duals[term] + first;
#pragma omp simd reduction(+ : disagreement, dual_size)
        for (int i = 0; i < count; i++) {
            const REAL gap = state[i] - own_dual[i] - parts[i];
            disagreement += gap * gap;
            dual_size += own_dual[i] * own_dual[i];
        }
    }
    sums->primal += arrays->terms * (double)primal + disagreement;
    sums->dual += arrays->terms * (double)dual;
    sums->outliers += outliers;
    sums->dual_size += dual_size;
}

static void NAMED(advance)(const AdmmArrays *arrays, size_t first, int count, const AdmmMove *move)
{
    REAL estimate[ADMM_CHUNK], duals[ADMM_CHUNK];
    NAMED(average)(arrays, first, count, estimate, duals);
    const REAL *seen = (REAL *)arrays->seen + first;
    const REAL scale = (REAL)move->dual_scale, relaxation = (REAL)move->relaxation;
    const REAL limit = (REAL)move->limit;
    for (int i = 0; i < count; i++) {
        const REAL point = estimate[i] - scale * duals[i];
        estimate[i] = point + NAMED(pull)(seen[i], point, limit);
    }
    for (int term = 0; term < arrays->terms; term++) {
        REAL *restrict state = (REAL *)arrays->states[term] + first;
        const REAL *dual = (REAL *)arrays->duals[term] + first;
        for (int i = 0; i < count; i++) {
            const REAL part = state[i] - dual[i];
            state[i] = part + (scale * dual[i] + relaxation * (estimate[i] - part));
        }
    }
}

static void NAMED(conclude)(const AdmmArrays *arrays, size_t first, int count)
{
    REAL parts[ADMM_CHUNK], duals[ADMM_CHUNK];
    NAMED(average)(arrays, first, count, parts, duals);
    memcpy((REAL *)arrays->states[0] + first, parts, (size_t)count * sizeof *parts);
}

#undef REAL
#undef NAMED
