#include "ordered/loans.h"

struct loan {
    struct loan *next;
    size_t size;
    ticket_t ticket;
    uint8_t bytes[];
};

static struct loan *loan_for(const struct loans *loans, ticket_t ticket)
{
    struct loan *loan = ticket != 0 ? loans->all : NULL;
    while (loan != NULL && loan->ticket != ticket)
        loan = loan->next;
    return loan;
}

static struct loan *loan_of_size(struct loans *loans, const htrie_allocator *allocator, size_t size)
{
    for (struct loan *loan = loans->all; loan != NULL; loan = loan->next)
        if (loan->ticket == 0 && loan->size >= size)
            return loan;
    /* Powers of two, so that ever longer keys leave few outgrown buffers behind. */
    const size_t rounded = (size_t)2 << highest_bit(size - 1);
    struct loan *const loan = memory_alloc(allocator, sizeof *loan + rounded);
    if (loan != NULL) {
        *loan = (struct loan){.next = loans->all, .size = rounded};
        loans->all = loan;
    }
    return loan;
}

ticket_t hti_loan_keep(struct loans *loans, const htrie_allocator *allocator, ticket_t old,
                       struct key key)
{
    lock_take(&loans->lock);
    struct loan *const had = loan_for(loans, old);
    struct loan *const loan =
        had != NULL && had->size >= key.len ? had : loan_of_size(loans, allocator, key.len);
    ticket_t ticket = 0;
    if (loan != NULL) {
        if (had != NULL)
            had->ticket = 0;
        ticket = loan->ticket = ++loans->last_ticket;
    }
    lock_give(&loans->lock);
    if (loan != NULL)
        memcpy(loan->bytes, key.bytes, key.len);
    return ticket;
}

const uint8_t *hti_loan_bytes(struct loans *loans, ticket_t ticket)
{
    lock_take(&loans->lock);
    const struct loan *const loan = loan_for(loans, ticket);
    lock_give(&loans->lock);
    return loan != NULL ? loan->bytes : NULL;
}

void hti_loan_return(struct loans *loans, ticket_t ticket)
{
    lock_take(&loans->lock);
    struct loan *const loan = loan_for(loans, ticket);
    if (loan != NULL)
        loan->ticket = 0;
    lock_give(&loans->lock);
}

size_t hti_loans_held(struct loans *loans)
{
    size_t held = 0;
    lock_take(&loans->lock);
    for (const struct loan *loan = loans->all; loan != NULL; loan = loan->next)
        held += sizeof *loan + loan->size;
    lock_give(&loans->lock);
    return held;
}

void hti_loans_trim(struct loans *loans, const htrie_allocator *allocator)
{
    for (struct loan **link = &loans->all; *link != NULL && !memory_is_linear(allocator);) {
        struct loan *const loan = *link;
        if (loan->ticket != 0) {
            link = &loan->next;
            continue;
        }
        *link = loan->next;
        memory_free(allocator, loan, sizeof *loan + loan->size);
    }
}

void hti_loans_destroy(struct loans *loans, const htrie_allocator *allocator)
{
    for (struct loan *loan = loans->all; loan != NULL; loan = loan->next)
        loan->ticket = 0;
    hti_loans_trim(loans, allocator);
    lock_destroy(&loans->lock);
}
