/* The loops behind public results, in double precision. Compiled once for each instruction set. */
#include "vector/draws.h"
#include "vector/reading_loops.h"
#include "vector/simulate.h"

static void add_products(const double *left, const double *right, int n_rows, int n_left, int n_right,
                         int upper, double *out) {
    enum { TALL = 4, WIDE = WIDTH == 1 ? 4 : 2 }; /* eight or more sums in registers hide the latency */
    for (int j = 0; j < n_right; j += WIDE * WIDTH) {
        for (int i = 0; i < n_left && !(upper && i >= j + WIDE * WIDTH); i += TALL) {
            vec sums[TALL][WIDE] = {0};
            for (int row = 0; row < n_rows; row++) {
                const double *a = left + row * ABCD_PANEL_STRIDE + i,
                             *b = right + row * ABCD_PANEL_STRIDE + j;
                UNROLLED for (int k = 0; k < TALL; k++) {
                    UNROLLED for (int v = 0; v < WIDE; v++) sums[k][v] += a[k] * load(b + v * WIDTH);
                }
            }
            UNROLLED for (int k = 0; k < TALL; k++) {
                UNROLLED for (int v = 0; v < WIDE; v++) {
                    double *to = out + (i + k) * ABCD_PANEL_STRIDE + j + v * WIDTH;
                    store(to, load(to) + sums[k][v]);
                }
            }
        }
    }
}

static void sample(const abcd_equations *model, abcd_lane_random *random, double *x) {
    draw_normals(random, model->p, x);
    for (int32_t i = 0; i < model->p; i++) {
        int32_t j = model->order[i];
        vec sum[N_VECTORS];
        EACH_VECTOR(v) sum[v] = model->intercepts[j] + model->deviations[j] * load(x + AT(j, v));
        for (int64_t e = model->parent_start[j]; e < model->parent_start[j + 1]; e++)
            EACH_VECTOR(v) sum[v] += model->slopes[e] * load(x + AT(model->parents[e], v));
        EACH_VECTOR(v) store(x + AT(j, v), sum[v]);
    }
}

static void log_densities(const abcd_models *models, const double *constants, const double *x,
                          const uint64_t *is_free, double *terms, double *out) {
    const abcd_families *families = &models->families;
    for (int32_t f = 0; f < families->n; f++) {
        int32_t child = families->child[f];
        double intercept = models->intercepts[f], scale = constants[2 * f], peak = constants[2 * f + 1];
        vec residual[N_VECTORS];
        EACH_VECTOR(v) residual[v] = load(x + AT(child, v)) - intercept;
        for (int64_t e = families->parent_start[f]; e < families->parent_start[f + 1]; e++)
            EACH_VECTOR(v) residual[v] -= models->slopes[e] * load(x + AT(families->parents[e], v));
        EACH_VECTOR(v) {
            vec scaled = residual[v] * scale;
            store(terms + AT(f, v),
                  as_vec(as_bits(peak - scaled * scaled) & load_bits(is_free + AT(child, v))));
        }
    }
    /* Whole sums, not differences from a common DAG: one that fits badly would cost the others digits. */
    for (int32_t t = 0; t < models->n_dags; t++) {
        const int32_t *family_of = models->family_of + (size_t)t * models->p;
        vec sum[N_VECTORS] = {0};
        for (int32_t j = 0; j < models->p; j++)
            EACH_VECTOR(v) sum[v] += load(terms + AT(family_of[j], v));
        EACH_VECTOR(v) store(out + AT(t, v), sum[v]);
    }
}

END_TARGET

const abcd_double_loops LOOPS = {add_products, sample, log_densities, simulate, factor_readings};
