#include "history.h"

/* Whether a plain map would answer as the call did. Applies it to `value` if so. */
static bool plays_out(const struct call *call, uintptr_t *value)
{
    if (call->status == HTRIE_ENOMEM)
        return call->may_fail;
    const uintptr_t old = *value;
    htrie_status status = old != 0 ? HTRIE_OK : HTRIE_NOT_FOUND;
    uintptr_t result = 0;
    switch (call->verb) {
    case VERB_FIND:
        result = old;
        break;
    case VERB_SET:
        status = HTRIE_OK;
        *value = call->operand;
        break;
    case VERB_GET_OR_ADD:
        status = old != 0 ? HTRIE_EXISTS : HTRIE_OK;
        result = *value = old != 0 ? old : call->operand;
        break;
    case VERB_FETCH_ADD:
        status = old != 0 ? HTRIE_EXISTS : HTRIE_OK;
        result = old;
        *value = old + call->operand;
        break;
    case VERB_EXCHANGE:
        status = old != 0 ? HTRIE_EXISTS : HTRIE_OK;
        result = old;
        *value = call->operand;
        break;
    case VERB_TAKE:
        result = old;
        *value = 0;
        break;
    case VERB_SWAP:
    case VERB_REMOVE_IF:
        if (old != 0 && old != call->expected)
            status = HTRIE_EXISTS;
        else if (old != 0)
            *value = call->verb == VERB_SWAP ? call->operand : 0;
        break;
    default:
        *value = 0;
    }
    return status == call->status && result == call->result;
}

/* The calls that are left come first in `calls`. Any that began before all ended may go next. */
static bool can_order(const struct call **calls, size_t left, uintptr_t value)
{
    size_t first_end = SIZE_MAX;
    for (size_t i = 0; i < left; i++)
        first_end = calls[i]->ended < first_end ? calls[i]->ended : first_end;
    for (size_t i = 0; i < left; i++) {
        const struct call *call = calls[i];
        uintptr_t next = value;
        if (call->began > first_end || !plays_out(call, &next))
            continue;
        calls[i] = calls[left - 1];
        const bool ordered = can_order(calls, left - 1, next);
        calls[i] = call;
        if (ordered)
            return true;
    }
    return left == 0;
}

bool history_is_linearizable(const struct history *history, size_t key)
{
    const struct call *calls[HISTORY_CALLS];
    size_t count = 0;
    for (size_t i = 0; i < history->count; i++)
        if (history->calls[i].key == key)
            calls[count++] = &history->calls[i];
    return can_order(calls, count, 0);
}
