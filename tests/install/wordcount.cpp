// Counts the words of standard input from C++11, and links with a function of every header.
#include <htrie.h>
#include <htrie/concurrent.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>

#include <iomanip>
#include <iostream>
#include <memory>
#include <string>

namespace
{

struct commonest {
    std::string word;
    uint64_t count = 0;
};

int keep_commonest(const void *key, size_t len, void *value, void *ctx)
{
    commonest &best = *static_cast<commonest *>(ctx);
    const uint64_t count = *static_cast<uint64_t *>(value);
    if (count > best.count) {
        best.word.assign(static_cast<const char *>(key), len);
        best.count = count;
    }
    return 0;
}

int fail(htrie_status status)
{
    std::cerr << "wordcount: " << htrie_strerror(status) << '\n';
    return 1;
}

} // namespace

int main()
{
    htrie_concurrent_destroy(nullptr);
    htrie_ordered_destroy(nullptr);
    htrie_persistent_destroy(nullptr);

    htrie_options options;
    htrie_options_init(&options, sizeof options);
    options.value_size = sizeof(uint64_t);
    htrie *made;
    htrie_status status = htrie_create(&options, &made);
    if (status != HTRIE_OK)
        return fail(status);
    const std::unique_ptr<htrie, void (*)(htrie *)> counts(made, htrie_destroy);

    std::ios::sync_with_stdio(false);
    uint64_t total = 0;
    for (std::string word; std::cin >> word; total++) {
        void *const count = htrie_upsert(counts.get(), word.data(), word.size(), &status);
        if (count == nullptr)
            return fail(status);
        ++*static_cast<uint64_t *>(count);
    }

    commonest best;
    htrie_walk(counts.get(), keep_commonest, &best);
    std::cout << total << " words, " << htrie_count(counts.get()) << " distinct\n"
              << std::setw(8) << best.count << ' ' << best.word << '\n';
}
