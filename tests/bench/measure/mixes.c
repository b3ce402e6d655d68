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
    struct play plays[LIST_MAX * DRAW_COUNT];
    size_t play_count;
    struct numbers crews;
    size_t part_count;
};

static void write_parts(struct play *play, const struct plan *plan, const struct workload *work,
                        const struct numbers *crews, uint64_t seed)
{
    struct script *part = play->parts;
    for (size_t crew = 0; crew < crews->count; crew++)
        for (size_t thread = 0; thread < crews->items[crew]; thread++)
            *part++ = script_create(work, play->mix, plan->mix_ops, thread, crews->items[crew],
                                    scramble(seed + crew));
}

struct scripts *scripts_create(const struct plan *plan, const struct workload *work)
{
    struct scripts *scripts = new_array(1, sizeof *scripts);
    if (!(plan->phases & (PHASE_BIT(PHASE_MIX) | PHASE_BIT(PHASE_RING))))
        return scripts;
    scripts->crews = plan->threads.count ? plan->threads : (struct numbers){{1}, 1};
    for (size_t i = 0; i < scripts->crews.count; i++)
        scripts->part_count += scripts->crews.items[i];

    for (enum distribution draw = DRAW_UNIFORM; draw < DRAW_COUNT; draw++) {
        for (size_t i = 0; plan->distributions[draw] && i < plan->read_percents.count; i++) {
            struct play *play = &scripts->plays[scripts->play_count++];
            play->mix = (struct mix){(unsigned)plan->read_percents.items[i], draw};
            play->parts = new_array(scripts->part_count, sizeof *play->parts);
            write_parts(play, plan, work, &scripts->crews,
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
                         distribution_names[mix.distribution]);
}

/* Scripts that run at once. A value's stamp is `first_stamp` plus its operation's number. */
struct act {
    const struct script *parts;
    size_t part_count;
    size_t first_stamp;
};

static size_t act_ops(const struct act *act)
{
    size_t ops = 0;
    for (size_t i = 0; i < act->part_count; i++)
        ops += act->parts[i].count;
    return ops;
}

static size_t play_part(const struct trial *trial, size_t thread, void *ctx)
{
    const struct act *act = ctx;
    const struct script *script = &act->parts[thread];
    const struct job job = {.keys = script->keys,
                            .ops = script->ops,
                            .op_count = script->count,
                            .first_stamp = act->first_stamp};
    return trial->loops.apply(trial->map, &job);
}

/* A replacement changes only a value's stamp, so no other check would see one go missing. */
static size_t count_lost(const struct trial *trial, const struct act *act)
{
    if (key_width(trial->work->shape.kind) == sizeof(uint32_t) || sizeof(void *) < sizeof(uint64_t))
        return 0; /* there is no room for a stamp */
    const size_t stamps = act_ops(act);
    size_t lost = 0;
    for (const struct script *part = act->parts; part != act->parts + act->part_count; part++) {
        for (size_t i = 0; i < part->count; i++) {
            if (part->ops[i].verb != VERB_REPLACE)
                continue;
            const uint64_t value = trial->loops.look(trial->map, stream_key(&part->keys, i));
            lost += (uint32_t)((value >> 32) - act->first_stamp) >= stamps;
        }
    }
    return lost;
}

static size_t undo(const struct trial *trial, const struct act *act)
{
    size_t wrong = 0;
    for (const struct script *part = act->parts; part != act->parts + act->part_count; part++) {
        const struct job job = {
            .keys = part->keys, .ops = part->ops + part->count, .op_count = part->undo_count};
        wrong += trial->loops.apply(trial->map, &job);
    }
    return wrong;
}

/* Returns the next unused stamp. */
static size_t time_act(const struct trial *trial, enum phase phase, struct mix mix, struct act act)
{
    const struct measure measure = measure_of(trial, phase, mix);
    if (phase == PHASE_RING)
        ring_run(trial, measure, act.parts, act.first_stamp);
    else
        crew_run(trial, measure, act.part_count, act_ops(&act), play_part, &act);
    trial_check(trial, measure.name, count_lost(trial, &act) + undo(trial, &act));
    return act.first_stamp + act_ops(&act);
}

void measure_mixes(struct trial *trial, const struct scripts *scripts)
{
    if (!trial_wants(trial, PHASE_MIX) && !trial_wants(trial, PHASE_RING))
        return;
    trial_reseed(trial);
    trial_fill_map(trial);
    const struct numbers *crews = &scripts->crews;
    size_t stamp = trial->work->inserts.count;
    for (size_t i = 0; i < scripts->play_count; i++) {
        const struct play *play = &scripts->plays[i];
        const struct script *parts = play->parts;
        for (size_t crew = 0; trial_wants(trial, PHASE_MIX) && crew < crews->count; crew++) {
            stamp = time_act(trial, PHASE_MIX, play->mix,
                             (struct act){parts, crews->items[crew], stamp});
            parts += crews->items[crew];
        }
        if (trial_wants(trial, PHASE_RING))
            stamp = time_act(trial, PHASE_RING, play->mix, (struct act){play->parts, 1, stamp});
    }
    trial_check_contents(trial, "mix", 0);
    trial_destroy_map(trial);
}
