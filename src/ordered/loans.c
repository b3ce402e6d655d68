#include "ordered/loans.h"

#include "base/compiler.h"
#include "memory/allocator.h"

struct loan *hti_loan_take(struct loans *loans, const htrie_allocator *allocator, size_t size)
{
    pthread_mutex_lock(&loans->lock);
    struct loan *loan = loans->all;
    while (loan != NULL && (loan->lent || loan->size < size))
        loan = loan->next;
    if (loan == NULL) {
        /* Powers of two, so that ever longer keys leave few outgrown buffers behind. */
        const size_t rounded = (size_t)2 << highest_bit(size - 1);
        loan = memory_alloc(allocator, sizeof *loan + rounded);
        if (loan != NULL) {
            *loan = (struct loan){.next = loans->all, .size = rounded};
            loans->all = loan;
        }
    }
    if (loan != NULL)
        loan->lent = true;
    pthread_mutex_unlock(&loans->lock);
    return loan;
}

void hti_loan_return(struct loans *loans, struct loan *loan)
{
    pthread_mutex_lock(&loans->lock);
    loan->lent = false;
    pthread_mutex_unlock(&loans->lock);
}

size_t hti_loans_held(struct loans *loans)
{
    size_t held = 0;
    pthread_mutex_lock(&loans->lock);
    for (const struct loan *loan = loans->all; loan != NULL; loan = loan->next)
        held += sizeof *loan + loan->size;
    pthread_mutex_unlock(&loans->lock);
    return held;
}

void hti_loans_trim(struct loans *loans, const htrie_allocator *allocator)
{
    for (struct loan **link = &loans->all; *link != NULL && !memory_is_linear(allocator);) {
        struct loan *const loan = *link;
        if (loan->lent) {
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
        loan->lent = false;
    hti_loans_trim(loans, allocator);
    pthread_mutex_destroy(&loans->lock);
}
