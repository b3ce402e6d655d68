/* Mixes of reads and writes: by threads that share a map, or over a ring to one that owns it. */
#include "measure/phases.h"

#include "keys/random.h"
#include "measure/crew.h"
#include "measure/ring.h"

/* A mix, with a script for every thread of every crew: a replay would find its keys in the cache.
 */
struct play {
    struct mix mix;
    struct script *parts;
};

struct scripts {
    struct play plays[LIST_MAX * (DRAW_ZIPF + 1)];
    size_t play_count;
    struct numbers crews;
    size_t part_count;
};

struct scripts *scripts_create(const struct plan *plan, const struct workload *work)
{
    struct scripts *scripts = new_array(1, sizeof *scripts);
    if (!(plan->phases & (PHASE_BIT(PHASE_MIX) | PHASE_BIT(PHASE_RING))))
        return scripts;
    scripts->crews = plan->threads.count ? plan->threads : (struct numbers){{1}, 1};
    for (size_t i = 0; i < scripts->crews.count; i++)
        scripts->part_count += scripts->crews.items[i];

    for (enum distribution draw = DRAW_UNIFORM; draw <= DRAW_ZIPF; draw++) {
        for (size_t i = 0; plan->distributions[draw] && i < plan->read_percents.count; i++) {
            struct play *play = &scripts->plays[scripts->play_count++];
            play->mix = (struct mix){(unsigned)plan->read_percents.items[i], draw};
            play->parts = new_array(scripts->part_count, sizeof *play->parts);
            for (size_t thread = 0; thread < scripts->part_count; thread++)
                play->parts[thread] =
                    script_create(work, play->mix, plan->mix_ops, thread, scripts->part_count,
                                  scramble(plan->seed + scripts->play_count));
        }
    }
    return scripts;
}

void scripts_destroy(struct scripts *scripts)
{
    for (size_t i = 0; i < scripts->play_count; i++) {
        for (size_t thread = 0; thread < scripts->part_count; thread++)
            script_destroy(&scripts->plays[i].parts[thread]);
        free(scripts->plays[i].parts);
    }
    free(scripts);
}

static struct measure measure_of(const struct trial *trial, enum phase phase, struct mix mix)
{
    return trial_measure(trial, "ns/op", "%s-%u-%s", phases[phase].name, mix.read_percent,
                         mix.distribution == DRAW_ZIPF ? "zipf" : "uniform");
}

static size_t play_part(const struct trial *trial, size_t thread, void *parts)
{
    const struct script *script = (const struct script *)parts + thread;
    const struct job job = {.keys = script->keys,
                            .ops = script->ops,
                            .op_count = script->count,
                            .first_stamp = (size_t)clock_ns()};
    return trial->loops.apply(trial->map, &job);
}

static void time_mix(const struct trial *trial, const struct play *play,
                     const struct numbers *crews)
{
    struct script *parts = play->parts;
    for (size_t i = 0; i < crews->count; parts += crews->items[i++]) {
        size_t ops = 0;
        for (size_t thread = 0; thread < crews->items[i]; thread++)
            ops += parts[thread].count;
        crew_run(trial, measure_of(trial, PHASE_MIX, play->mix), crews->items[i], ops, play_part,
                 parts);
    }
}

void measure_mixes(struct trial *trial, const struct scripts *scripts)
{
    if (!trial_wants(trial, PHASE_MIX) && !trial_wants(trial, PHASE_RING))
        return;
    trial_reseed(trial);
    trial_fill_map(trial);
    for (size_t i = 0; i < scripts->play_count; i++) {
        const struct play *play = &scripts->plays[i];
        if (trial_wants(trial, PHASE_MIX))
            time_mix(trial, play, &scripts->crews);
        if (trial_wants(trial, PHASE_RING))
            ring_run(trial, measure_of(trial, PHASE_RING, play->mix), &play->parts[0]);
    }
    trial_check_contents(trial, "mix", 0);
    trial_destroy_map(trial);
}
