/*
 * libhtrie: maps and sets of your own types.
 *
 * One line at file scope, with no semicolon, declares a handle type and its functions:
 *
 *     HTRIE_DEFINE_MAP(scores, uint32_t, double)
 *
 * HTRIE_DEFINE_SET takes no value type. HTRIE_DEFINE_STR_MAP and HTRIE_DEFINE_STR_SET take no key
 * type: their keys are C strings, which are copied unless you pass HTRIE_BORROW_KEYS. These four
 * declare an htrie. For a sibling, put ORDERED_, PERSISTENT_ or CONCURRENT_ after HTRIE_DEFINE_.
 *
 * HTRIE_DEFINE_PACKED_MAP and HTRIE_DEFINE_PACKED_SET, since 1.2, are the fastest. They are
 * HTRIE_DEFINE_MAP and HTRIE_DEFINE_SET with HTRIE_PACKED always set, so a key and its value take
 * at most 64 bytes, and an address is good only until the next call that inserts, removes, reserves
 * or compacts. With GCC and Clang their get, contains, set, add, upsert, remove, remove_slot, take
 * and iter_next are compiled into the caller, and call the library only for rare cases and for maps
 * with callbacks. Define HTRIE_NO_INLINE before any #include to make them plain calls, which are
 * smaller. That also mends gcc's error "inlining failed", which it may give for a caller with a
 * `target` attribute, or at -Og for a call through a pointer.
 *
 * The functions are `static inline`, so the line may stand in a header. Each does as the function
 * of the same name in the container's own header does, with its lifetimes and thread safety.
 *
 * Keys and values are copied as bytes. `create` takes any options, or NULL, and fills in the sizes.
 *
 * A value may not be an array (wrap it in a struct), or be aligned more strictly than max_align_t.
 * It is always stored inline, even a pointer, so `release` gets the address of the value. Each
 * value passed in counts as a new one: `set` releases the old value even if it is the same pointer.
 * Where it may be, use `exchange`, which releases no value. Packed concurrent maps differ: see
 * below.
 *
 * A key passed by value is an integer, an enum, a pointer, a float, a double or a struct. The two
 * zeros of a floating type are one key, and so are all NaNs. With `release_key`, each call that
 * stores such a key hands over what it owns. Do not pass a copy of the stored key to one: the map
 * would take it for a duplicate, and release it.
 *
 * For a struct, list up to eight different fields at the end of the line. Only those count, so its
 * padding does not. Each is a number, an enum, a pointer, or a one-dimensional array of numbers or
 * enums. Name anything else by its parts, as in `corner.x` or `points[0].y`.
 *
 *     HTRIE_DEFINE_MAP(grid, struct cell, int, row, column)
 *
 * An ordered map sorts numbers by value, pointers by address, and structs by their fields in the
 * order listed; it requires the list. Arrays sort element by element, and those of `char` as by
 * memcmp. It stores keys in an encoded form, which is what its callbacks and untyped functions see.
 * With keys of up to 16 bytes, it is faster if `create` gets HTRIE_ORDERED_PACKED.
 *
 * With `name` for the handle, K for the key and V for the value, every map has these. A set has no
 * `value` arguments, `get`, `take` or `exchange`, and inserts with `add`.
 *
 *     htrie_status name_create(const htrie_options *options, name **out);
 *     const char  *name_options_check(const htrie_options *options);
 *     void         name_destroy(name *map);
 *     htrie_status name_clear(name *map);
 *     size_t       name_count(const name *map);
 *     htrie_status name_set(name *map, K key, V value);
 *     htrie_status name_add(name *map, K key, V value);
 *     V           *name_get(const name *map, K key);
 *     bool         name_contains(const name *map, K key);
 *     bool         name_find_entry(const name *map, K key, name_entry *entry);
 *     htrie_status name_exchange(name *map, K key, V value, V *old);
 *     htrie_status name_remove(name *map, K key);
 *     htrie_status name_take(name *map, K key, V *value);
 *     name_iter    name_iterate(const name *map);
 *     bool         name_iter_next(name_iter *iter);
 *
 * A name_entry and a name_iter have the members `K key` and `V *value`. In a persistent or
 * concurrent map, these and `get` give a `const V *`. name_base and name_const_base give the
 * untyped handle, for every call that has no typed form.
 *
 * An htrie or ordered one also has first, last, clone and compact, and if it is a map, upsert,
 * key_of and remove_slot. An htrie has reserve, move_to_end, move_to_front, iterate_reverse and
 * random, and if it is a map, move_slot_to_end. An ordered one has iter_prev, iter_seek and
 * iter_finish, and each move of its iterator also takes a status. A persistent one has fork. A
 * concurrent one has enter, and if it is a map, load and compare_swap.
 *
 * A map from HTRIE_DEFINE_PACKED_MAP also has batches, which are fastest for keys that are integers
 * or pointers of 4 or 8 bytes. They do as htrie_get_many_u64 and htrie_upsert_many_u64 do. No
 * callback may try to change the map during name_upsert_many.
 *
 *     size_t       name_get_many(const name *map, size_t n, const K keys[], V *values[]);
 *     htrie_status name_upsert_many(name *map, size_t n, const K keys[], V *slots[], size_t *done);
 *
 * Release 1.2 added seek to an ordered one, and the others here to an htrie. A set's extract has no
 * `value`, and only a map has the last two, of which rekey_slot is for C strings. `stored` may be
 * NULL, and for C strings must be, unless they are borrowed.
 *
 *     bool         name_seek(const name *map, K key, htrie_seek_mode mode, name_entry *entry);
 *     name_iter    name_iterate_from(const name *map, K key);
 *     htrie_status name_extract(name *map, K key, K *stored, V *value);
 *     V           *name_next_slot(const name *map, const V *slot);
 *     htrie_status name_rekey_slot(name *map, V *slot, const char *key);
 *
 * To get them, define HTRIE_TYPED_VERSION as 10200 or more before any #include, since an older
 * program may have functions of its own by those names. HTRIE_DEFINE_PACKED_MAP and
 * HTRIE_DEFINE_PACKED_SET need no such line.
 *
 * HTRIE_DEFINE_CONCURRENT_PACKED_MAP, since 1.2, is the fastest concurrent map: one with
 * HTRIE_PACKED, and its limits. K takes at most 8 bytes. V is a number, an enum or a pointer, and
 * is no larger than a pointer. Its values have no address, so `get` returns a V, or zero for an
 * absent key, and an entry and an iterator have `V value`. A `set` of the value that is already
 * there releases nothing. Callbacks and untyped calls see a key of 8 bytes, K followed by zeros,
 * and the value as a `void *`: an integer as if cast through intptr_t, and a float as its bits.
 * htrie_concurrent_fetch_add suits only a V that is as wide as a pointer.
 *
 * Names that end in an underscore are private, and may change.
 */
#ifndef HTRIE_TYPED_H
#define HTRIE_TYPED_H

#include <htrie.h>
#include <htrie/concurrent.h>
#include <htrie/ordered.h>
#include <htrie/persistent.h>
#include <htrie/private/batch.h>
#include <htrie/private/packed.h>
#include <limits.h>
#include <string.h>

#define HTRIE_DEFINE_MAP(name, K, ...)                                     \
    HTRIE_VALUE_KEY_(name, K, false, __VA_ARGS__)                          \
    HTRIE_MAP_(name, htrie, HTRIE_BY_WORD_, HTRIE_FIRST_(__VA_ARGS__, ), ) \
    HTRIE_SLOTS_(name, htrie, HTRIE_BY_WORD_)                              \
    HTRIE_HASHED_SLOTS_(name)                                              \
    HTRIE_HASHED_(name, HTRIE_BY_WORD_)                                    \
    HTRIE_SINCE_1_2_(HTRIE_MAP_1_2_(name, HTRIE_BY_WORD_))

#define HTRIE_DEFINE_SET(name, ...)                                         \
    HTRIE_VALUE_KEY_(name, HTRIE_FIRST_(__VA_ARGS__, ), false, __VA_ARGS__) \
    HTRIE_SET_(name, htrie, HTRIE_BY_WORD_)                                 \
    HTRIE_HASHED_(name, HTRIE_BY_WORD_)                                     \
    HTRIE_SINCE_1_2_(HTRIE_SET_1_2_(name, HTRIE_BY_WORD_))

#define HTRIE_DEFINE_PACKED_MAP(name, K, ...)                              \
    HTRIE_VALUE_KEY_(name, K, false, __VA_ARGS__)                          \
    HTRIE_MAP_(name, htrie, HTRIE_BY_VIEW_, HTRIE_FIRST_(__VA_ARGS__, ), ) \
    HTRIE_SLOTS_(name, htrie, HTRIE_BY_VIEW_)                              \
    HTRIE_HASHED_SLOTS_(name)                                              \
    HTRIE_HASHED_(name, HTRIE_BY_VIEW_)                                    \
    HTRIE_MAP_1_2_(name, HTRIE_BY_VIEW_)                                   \
    HTRIE_CHECK_PACKING_(name, sizeof(name##_value))                       \
    HTRIE_BATCHES_(name)

#define HTRIE_DEFINE_PACKED_SET(name, ...)                                  \
    HTRIE_VALUE_KEY_(name, HTRIE_FIRST_(__VA_ARGS__, ), false, __VA_ARGS__) \
    HTRIE_SET_(name, htrie, HTRIE_BY_VIEW_)                                 \
    HTRIE_HASHED_(name, HTRIE_BY_VIEW_)                                     \
    HTRIE_SET_1_2_(name, HTRIE_BY_VIEW_)                                    \
    HTRIE_CHECK_PACKING_(name, 0)

#define HTRIE_DEFINE_STR_MAP(name, V)             \
    HTRIE_STRING_KEY_(name)                       \
    HTRIE_MAP_(name, htrie, HTRIE_BY_BYTES_, V, ) \
    HTRIE_SLOTS_(name, htrie, HTRIE_BY_BYTES_)    \
    HTRIE_HASHED_SLOTS_(name)                     \
    HTRIE_HASHED_(name, HTRIE_BY_BYTES_)          \
    HTRIE_SINCE_1_2_(HTRIE_MAP_1_2_(name, HTRIE_BY_BYTES_) HTRIE_REKEY_(name))

#define HTRIE_DEFINE_STR_SET(name)           \
    HTRIE_STRING_KEY_(name)                  \
    HTRIE_SET_(name, htrie, HTRIE_BY_BYTES_) \
    HTRIE_HASHED_(name, HTRIE_BY_BYTES_)     \
    HTRIE_SINCE_1_2_(HTRIE_SET_1_2_(name, HTRIE_BY_BYTES_))

#define HTRIE_DEFINE_ORDERED_MAP(name, K, ...)                                      \
    HTRIE_VALUE_KEY_(name, K, true, __VA_ARGS__)                                    \
    HTRIE_MAP_(name, htrie_ordered, HTRIE_BY_BYTES_, HTRIE_FIRST_(__VA_ARGS__, ), ) \
    HTRIE_SLOTS_(name, htrie_ordered, HTRIE_BY_BYTES_)                              \
    HTRIE_ORDERED_(name)

#define HTRIE_DEFINE_ORDERED_SET(name, ...)                                \
    HTRIE_VALUE_KEY_(name, HTRIE_FIRST_(__VA_ARGS__, ), true, __VA_ARGS__) \
    HTRIE_SET_(name, htrie_ordered, HTRIE_BY_BYTES_)                       \
    HTRIE_ORDERED_(name)

#define HTRIE_DEFINE_ORDERED_STR_MAP(name, V)             \
    HTRIE_STRING_KEY_(name)                               \
    HTRIE_MAP_(name, htrie_ordered, HTRIE_BY_BYTES_, V, ) \
    HTRIE_SLOTS_(name, htrie_ordered, HTRIE_BY_BYTES_)    \
    HTRIE_ORDERED_(name)

#define HTRIE_DEFINE_ORDERED_STR_SET(name)           \
    HTRIE_STRING_KEY_(name)                          \
    HTRIE_SET_(name, htrie_ordered, HTRIE_BY_BYTES_) \
    HTRIE_ORDERED_(name)

#define HTRIE_DEFINE_PERSISTENT_MAP(name, K, ...)                                           \
    HTRIE_VALUE_KEY_(name, K, false, __VA_ARGS__)                                           \
    HTRIE_MAP_(name, htrie_persistent, HTRIE_BY_BYTES_, HTRIE_FIRST_(__VA_ARGS__, ), const) \
    HTRIE_PERSISTENT_(name)

#define HTRIE_DEFINE_PERSISTENT_SET(name, ...)                              \
    HTRIE_VALUE_KEY_(name, HTRIE_FIRST_(__VA_ARGS__, ), false, __VA_ARGS__) \
    HTRIE_SET_(name, htrie_persistent, HTRIE_BY_BYTES_)                     \
    HTRIE_PERSISTENT_(name)

#define HTRIE_DEFINE_PERSISTENT_STR_MAP(name, V)                  \
    HTRIE_STRING_KEY_(name)                                       \
    HTRIE_MAP_(name, htrie_persistent, HTRIE_BY_BYTES_, V, const) \
    HTRIE_PERSISTENT_(name)

#define HTRIE_DEFINE_PERSISTENT_STR_SET(name)           \
    HTRIE_STRING_KEY_(name)                             \
    HTRIE_SET_(name, htrie_persistent, HTRIE_BY_BYTES_) \
    HTRIE_PERSISTENT_(name)

#define HTRIE_DEFINE_CONCURRENT_MAP(name, K, ...)                                           \
    HTRIE_VALUE_KEY_(name, K, false, __VA_ARGS__)                                           \
    HTRIE_MAP_(name, htrie_concurrent, HTRIE_BY_BYTES_, HTRIE_FIRST_(__VA_ARGS__, ), const) \
    HTRIE_ATOMIC_VALUES_(name)                                                              \
    HTRIE_CONCURRENT_(name)

#define HTRIE_DEFINE_CONCURRENT_SET(name, ...)                              \
    HTRIE_VALUE_KEY_(name, HTRIE_FIRST_(__VA_ARGS__, ), false, __VA_ARGS__) \
    HTRIE_SET_(name, htrie_concurrent, HTRIE_BY_BYTES_)                     \
    HTRIE_CONCURRENT_(name)

#define HTRIE_DEFINE_CONCURRENT_PACKED_MAP(name, K, ...)             \
    HTRIE_PADDED_KEY_(name, K, sizeof(uint64_t), false, __VA_ARGS__) \
    HTRIE_PAIRS_(name, HTRIE_FIRST_(__VA_ARGS__, ))                  \
    HTRIE_CONCURRENT_(name)

#define HTRIE_DEFINE_CONCURRENT_STR_MAP(name, V)                  \
    HTRIE_STRING_KEY_(name)                                       \
    HTRIE_MAP_(name, htrie_concurrent, HTRIE_BY_BYTES_, V, const) \
    HTRIE_ATOMIC_VALUES_(name)                                    \
    HTRIE_CONCURRENT_(name)

#define HTRIE_DEFINE_CONCURRENT_STR_SET(name)           \
    HTRIE_STRING_KEY_(name)                             \
    HTRIE_SET_(name, htrie_concurrent, HTRIE_BY_BYTES_) \
    HTRIE_CONCURRENT_(name)

/* ---- All that follows is private: first, what differs between C and C++ ---- */

#if defined(HTRIE_TYPED_VERSION) && HTRIE_TYPED_VERSION >= 10200
#define HTRIE_SINCE_1_2_(declarations) declarations
#else
#define HTRIE_SINCE_1_2_(declarations)
#endif

/*
 * The form of a key or a field says what it is made of: one number or an array of them, with their
 * kind and the size of each. A pointer is an unsigned number. Anything else is opaque.
 */
#define HTRIE_OPAQUE_ 0
#define HTRIE_UNSIGNED_ 1
#define HTRIE_SIGNED_ 2
#define HTRIE_FLOATING_ 3
#define HTRIE_FORM_(kind, size) ((kind) + 4 * (size))
#define HTRIE_KIND_IN_(form) ((form) % 4)
#define HTRIE_SIZE_IN_(form) ((form) / 4)

#ifdef __SIZEOF_INT128__
HTRIE_EXTENSION_ typedef __int128 htrie_i128_;
HTRIE_EXTENSION_ typedef unsigned __int128 htrie_u128_;
#define HTRIE_WIDE_NUMBERS_(DO) DO(htrie_i128_, HTRIE_SIGNED_) DO(htrie_u128_, HTRIE_UNSIGNED_)
#else
#define HTRIE_WIDE_NUMBERS_(DO)
#endif

/* All but char, of which an array is text, and has no sign. */
/* clang-format off */
#define HTRIE_NUMBERS_(DO)                                                                         \
    DO(bool, HTRIE_UNSIGNED_)                                                                      \
    DO(signed char, HTRIE_SIGNED_) DO(unsigned char, HTRIE_UNSIGNED_)                              \
    DO(short, HTRIE_SIGNED_) DO(unsigned short, HTRIE_UNSIGNED_)                                   \
    DO(int, HTRIE_SIGNED_) DO(unsigned, HTRIE_UNSIGNED_)                                           \
    DO(long, HTRIE_SIGNED_) DO(unsigned long, HTRIE_UNSIGNED_)                                     \
    DO(long long, HTRIE_SIGNED_) DO(unsigned long long, HTRIE_UNSIGNED_)                           \
    HTRIE_WIDE_NUMBERS_(DO)                                                                        \
    DO(float, HTRIE_FLOATING_) DO(double, HTRIE_FLOATING_) DO(long double, HTRIE_FLOATING_)
/* clang-format on */

/* A macro's argument cannot be in parentheses where it is a type, a member or a name. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */

#ifdef __cplusplus
extern "C++" {
#include <type_traits>

/* What the list leaves to this are the types of characters. */
template <typename T, bool = std::is_enum<T>::value> struct htrie_number_form_ {
    static constexpr size_t value = !std::is_integral<T>::value || sizeof(T) > 8
                                        ? HTRIE_OPAQUE_
                                        : HTRIE_FORM_(std::is_signed<T>::value ? HTRIE_SIGNED_
                                                                               : HTRIE_UNSIGNED_,
                                                      sizeof(T));
};

template <typename T>
struct htrie_number_form_<T, true> : htrie_number_form_<typename std::underlying_type<T>::type> {
};

#define HTRIE_NUMBER_FORM_(T, kind)                                   \
    template <> struct htrie_number_form_<T> {                        \
        static constexpr size_t value = HTRIE_FORM_(kind, sizeof(T)); \
    };
HTRIE_NUMBERS_(HTRIE_NUMBER_FORM_)

template <typename T> struct htrie_form_ : htrie_number_form_<T> {
};
template <typename T> struct htrie_form_<T *> : htrie_number_form_<uintptr_t> {
};
template <typename T, size_t N> struct htrie_form_<T[N]> : htrie_number_form_<T> {
};
template <size_t N> struct htrie_form_<char[N]> : htrie_number_form_<unsigned char> {
};
}

#define HTRIE_REQUIRE_(condition, why) static_assert(condition, #why)
#define HTRIE_IS_PLAIN_(T) std::is_trivially_copyable<T>::value
#define HTRIE_IS_ARRAY_(T, parameter) std::is_array<T>::value
#define HTRIE_IS_STRUCT_(x) (std::is_class<decltype(x)>::value || std::is_union<decltype(x)>::value)
#define HTRIE_FITS_MALLOC_(T) (alignof(T) <= alignof(max_align_t))
#define HTRIE_FORM_OF_(x) \
    htrie_form_<std::remove_cv<std::remove_reference<decltype(x)>::type>::type>::value
#else
#define HTRIE_REQUIRE_(condition, why) (void)sizeof(struct { int why : (condition) ? 1 : -1; })
#define HTRIE_IS_PLAIN_(T) 1

#if defined(__GNUC__) && __STDC_VERSION__ < 201112L
#define HTRIE_FITS_MALLOC_(T) \
    (__alignof__(T) <= __alignof__(long double) || __alignof__(T) <= __alignof__(long long))
#elif __STDC_VERSION__ < 201112L
#define HTRIE_ALIGN_OF_(T) \
    (sizeof(struct {       \
         char before;      \
         T object;         \
     }) -                  \
     sizeof(T))
#define HTRIE_FITS_MALLOC_(T)                              \
    (HTRIE_ALIGN_OF_(T) <= HTRIE_ALIGN_OF_(long double) || \
     HTRIE_ALIGN_OF_(T) <= HTRIE_ALIGN_OF_(long long))
#else
#define HTRIE_FITS_MALLOC_(T) (_Alignof(T) <= _Alignof(max_align_t))
#endif

/* clang-format off */
#if defined(__GNUC__)
#define HTRIE_IS_STRUCT_(x) (__builtin_classify_type(x) == 12 || __builtin_classify_type(x) == 13)
/* An array is classed as a pointer too, but changes its type when it is read. */
#define HTRIE_AS_READ_(x) __typeof__((void)0, (x))
#define HTRIE_DECAYS_(x) (!__builtin_types_compatible_p(__typeof__(x), HTRIE_AS_READ_(x)))
#define HTRIE_IS_POINTER_(x) (__builtin_classify_type(x) == 5 && !HTRIE_DECAYS_(x))
#define HTRIE_ELEMENT_(x) (*__builtin_choose_expr(HTRIE_DECAYS_(x), (x), ""))
/* Clang warns of & on a packed field, and matches a const enum with no integer. */
#define HTRIE_ADDRESS_(x)                                                                          \
    __builtin_choose_expr(HTRIE_DECAYS_(x), (HTRIE_AS_READ_(HTRIE_ELEMENT_(x)) (*)[])0,            \
                          (HTRIE_AS_READ_(x) *)0)
#else
/* Standard C cannot tell these apart, so whatever is no number is taken as its bytes. */
#define HTRIE_IS_STRUCT_(x) 1
#define HTRIE_IS_POINTER_(x) 0
#define HTRIE_ADDRESS_(x) (&(x))
#endif

/* A parameter that is declared as an array is a pointer. */
#define HTRIE_IS_ARRAY_(T, parameter) (HTRIE_EXTENSION_ _Generic(&(parameter), T *: 0, default: 1))

#define HTRIE_NUMBER_FORM_(T, kind)                                                                \
    T *: HTRIE_FORM_(kind, sizeof(T)), T (*)[]: HTRIE_FORM_(kind, sizeof(T)),                      \
    const T *: HTRIE_FORM_(kind, sizeof(T)), const T (*)[]: HTRIE_FORM_(kind, sizeof(T)),
#define HTRIE_FORM_OF_(x)                                                                          \
    (HTRIE_EXTENSION_ _Generic(HTRIE_ADDRESS_(x), HTRIE_NUMBERS_(HTRIE_NUMBER_FORM_)               \
        char *: HTRIE_FORM_(CHAR_MIN < 0 ? HTRIE_SIGNED_ : HTRIE_UNSIGNED_, 1),                    \
        const char *: HTRIE_FORM_(CHAR_MIN < 0 ? HTRIE_SIGNED_ : HTRIE_UNSIGNED_, 1),              \
        char (*)[]: HTRIE_FORM_(HTRIE_UNSIGNED_, 1),                                               \
        const char (*)[]: HTRIE_FORM_(HTRIE_UNSIGNED_, 1),                                         \
        default: HTRIE_IS_POINTER_(x) ? HTRIE_FORM_(HTRIE_UNSIGNED_, sizeof(void *))               \
                                      : HTRIE_OPAQUE_))
/* clang-format on */
#endif

/* Whether a listed field must have a form. */
#if defined(__GNUC__) || defined(__cplusplus)
#define HTRIE_KNOWS_FORMS_ 1
#else
#define HTRIE_KNOWS_FORMS_ 0
#endif

/* A struct that is taken whole needs its padding zeroed, or else proof that it has none. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 11
#define HTRIE_ZERO_PADDING_(x) __builtin_clear_padding(&(x))
#elif defined(__GNUC__) && defined(__cplusplus)
#define HTRIE_ZERO_PADDING_(x)                                                               \
    HTRIE_REQUIRE_(!HTRIE_IS_STRUCT_(x) || __has_unique_object_representations(decltype(x)), \
                   list_the_fields_of_a_struct_key)
#elif defined(__GNUC__)
#define HTRIE_ZERO_PADDING_(x) HTRIE_REQUIRE_(!HTRIE_IS_STRUCT_(x), list_the_fields_of_a_struct_key)
#else
#define HTRIE_ZERO_PADDING_(x) (void)0
#endif

/* offsetof works in any class that can be copied as bytes, but is warned of in a derived one. */
#if defined(__GNUC__) && defined(__cplusplus)
#define HTRIE_ALLOW_OFFSETOF_ \
    _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Winvalid-offsetof\"")
#define HTRIE_END_ALLOW_ _Pragma("GCC diagnostic pop")
#else
#define HTRIE_ALLOW_OFFSETOF_
#define HTRIE_END_ALLOW_
#endif

/* ---- Numbers as keys ---- */

typedef union htrie_number_ {
    uint8_t u8;
    uint16_t u16;
    uint32_t u32;
    uint64_t u64;
} htrie_number_;

#define HTRIE_SIGN_ (UINT64_C(1) << 63)

/* A number's bits, at the top of a word. */
HTRIE_INLINE_ uint64_t htrie_load_number_(const void *from, size_t size)
{
    htrie_number_ number;
    number.u64 = 0;
    memcpy(&number, from, size < 8 ? size : 8);
    const uint64_t bits = size == 1   ? number.u8
                          : size == 2 ? number.u16
                          : size == 4 ? number.u32
                                      : number.u64;
    return bits << (0 - 8 * size) % 64;
}

HTRIE_INLINE_ void htrie_store_number_(void *to, size_t size, uint64_t bits)
{
    htrie_number_ number;
    number.u64 = bits;
    if (size == 1)
        number.u8 = HTRIE_CAST_(uint8_t, bits >> 56);
    else if (size == 2)
        number.u16 = HTRIE_CAST_(uint16_t, bits >> 48);
    else if (size == 4)
        number.u32 = HTRIE_CAST_(uint32_t, bits >> 32);
    memcpy(to, &number, size < 8 ? size : 8);
}

/* One zero and one NaN. It looks at the bits, since -ffast-math would assume both away. */
HTRIE_INLINE_ uint64_t htrie_canonical_float_(uint64_t bits, size_t size)
{
    const uint64_t infinity = size == 4 ? UINT64_C(0xff) << 55 : UINT64_C(0x7ff) << 52;
    const uint64_t magnitude = bits & ~HTRIE_SIGN_;
    return magnitude == 0 ? 0 : magnitude > infinity ? infinity | infinity >> 1 : bits;
}

/* Converts in either direction. */
HTRIE_INLINE_ uint64_t htrie_big_endian_(uint64_t bits)
{
#if defined(__GNUC__) && defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    return __builtin_bswap64(bits);
#else
    return htrie_decode_u64(&bits);
#endif
}

/* Where `sorted`, 4 and 8 bytes come out as the htrie_encode_ functions make them. */
HTRIE_INLINE_ void htrie_put_number_(uint8_t *to, const uint8_t *number, size_t size, size_t kind,
                                     bool sorted)
{
    uint64_t bits = htrie_load_number_(number, size);
    if (kind == HTRIE_FLOATING_)
        bits = htrie_canonical_float_(bits, size);
    if (!sorted) {
        htrie_store_number_(to, size, bits);
        return;
    }
    if (kind != HTRIE_UNSIGNED_)
        bits = kind == HTRIE_FLOATING_ && bits >= HTRIE_SIGN_ ? ~bits : bits ^ HTRIE_SIGN_;
    bits = htrie_big_endian_(bits);
    memcpy(to, &bits, size < 8 ? size : 8);
}

HTRIE_INLINE_ void htrie_get_sorted_number_(uint8_t *number, const uint8_t *from, size_t size,
                                            size_t kind)
{
    uint64_t bits = 0;
    memcpy(&bits, from, size < 8 ? size : 8);
    bits = htrie_big_endian_(bits);
    if (kind != HTRIE_UNSIGNED_)
        bits = kind == HTRIE_FLOATING_ && bits < HTRIE_SIGN_ ? ~bits : bits ^ HTRIE_SIGN_;
    htrie_store_number_(number, size, bits);
}

/* A sorted number of 16 bytes is two of 8. This is where the high one lies in memory. */
HTRIE_INLINE_ size_t htrie_high_half_(void)
{
    htrie_number_ number;
    number.u64 = 1;
    return htrie_load_number_(&number, 1) != 0 ? 8 : 0;
}

/* Whether a field is stored as it is. */
HTRIE_INLINE_ bool htrie_is_verbatim_(size_t form, bool sorted)
{
    return sorted ? form == HTRIE_FORM_(HTRIE_UNSIGNED_, 1)
                  : HTRIE_KIND_IN_(form) != HTRIE_FLOATING_;
}

HTRIE_INLINE_ void htrie_put_field_(uint8_t *to, const void *field, size_t size, size_t form,
                                    bool sorted)
{
    const uint8_t *const from = HTRIE_CAST_(const uint8_t *, field);
    const size_t kind = HTRIE_KIND_IN_(form), each = HTRIE_SIZE_IN_(form);
    if (htrie_is_verbatim_(form, sorted)) {
        memcpy(to, from, size);
        return;
    }
    for (size_t at = 0; at < size; at += each) {
        if (each <= 8) {
            htrie_put_number_(to + at, from + at, each, kind, sorted);
        } else {
            const size_t high = htrie_high_half_();
            htrie_put_number_(to + at, from + at + high, 8, kind, sorted);
            htrie_put_number_(to + at + 8, from + at + (8 - high), 8, HTRIE_UNSIGNED_, sorted);
        }
    }
}

HTRIE_INLINE_ void htrie_get_field_(void *field, const uint8_t *from, size_t size, size_t form,
                                    bool sorted)
{
    uint8_t *const to = HTRIE_CAST_(uint8_t *, field);
    const size_t kind = HTRIE_KIND_IN_(form), each = HTRIE_SIZE_IN_(form);
    if (!sorted || htrie_is_verbatim_(form, sorted)) {
        memcpy(to, from, size);
        return;
    }
    for (size_t at = 0; at < size; at += each) {
        if (each <= 8) {
            htrie_get_sorted_number_(to + at, from + at, each, kind);
        } else {
            const size_t high = htrie_high_half_();
            htrie_get_sorted_number_(to + at + high, from + at, 8, kind);
            htrie_get_sorted_number_(to + at + (8 - high), from + at + 8, 8, HTRIE_UNSIGNED_);
        }
    }
}

/* ---- Options ---- */

/* Returns NULL, or what is wrong. A size of 0 stands for string keys, or for a set; or if
 * `is_pair`, for the pointer values of a packed concurrent map. */
HTRIE_INLINE_ const char *htrie_fill_options_(htrie_options *filled, const htrie_options *given,
                                              size_t key_size, size_t value_size, bool is_pair,
                                              uint32_t flags)
{
    memset(filled, 0, sizeof *filled);
    if (given != HTRIE_NULL_ && given->struct_size > sizeof *filled)
        return "struct_size: it is larger than this header's htrie_options";
    if (given != HTRIE_NULL_)
        memcpy(filled, given,
               given->struct_size != 0 ? given->struct_size : offsetof(htrie_options, release_key));
    if (filled->key_size != 0 && filled->key_size != key_size)
        return is_pair ? "key_size: leave it 0, since this map pads its keys to 8 bytes"
                       : "key_size: it differs from the size of the key type";
    if (filled->value_size != 0 && filled->value_size != value_size)
        return is_pair ? "value_size: leave it 0, since this map keeps each value in a pointer"
                       : "value_size: it differs from the size of the value type";
    if (key_size != 0 && (filled->flags & HTRIE_BORROW_KEYS) != 0)
        return "flags: HTRIE_BORROW_KEYS cannot borrow a key that is passed by value";
    filled->struct_size = sizeof *filled;
    filled->flags |= flags;
    filled->key_size = key_size;
    filled->value_size = value_size;
    if (value_size == 0)
        filled->flags |= is_pair ? HTRIE_PACKED : HTRIE_NO_VALUES;
    return HTRIE_NULL_;
}

/* ---- Keys: each form defines name_key, name_room_, and how a key becomes bytes and back ---- */

#define HTRIE_FIRST_(first, ...) first
#define HTRIE_TENTH_(a, b, c, d, e, f, g, h, i, tenth, ...) tenth

/* Does WHOLE to `key_`, or DO to the name of each listed field. A type comes before the list. */
#define HTRIE_EACH_(WHOLE, DO, ...)                                                       \
    HTRIE_TENTH_(__VA_ARGS__, HTRIE_8_, HTRIE_7_, HTRIE_6_, HTRIE_5_, HTRIE_4_, HTRIE_3_, \
                 HTRIE_2_, HTRIE_1_, HTRIE_0_, )                                          \
    (WHOLE, DO, __VA_ARGS__)
#define HTRIE_0_(WHOLE, DO, T) WHOLE(key_)
#define HTRIE_1_(WHOLE, DO, T, field) DO(field)
#define HTRIE_2_(WHOLE, DO, T, field, ...) DO(field) HTRIE_1_(WHOLE, DO, T, __VA_ARGS__)
#define HTRIE_3_(WHOLE, DO, T, field, ...) DO(field) HTRIE_2_(WHOLE, DO, T, __VA_ARGS__)
#define HTRIE_4_(WHOLE, DO, T, field, ...) DO(field) HTRIE_3_(WHOLE, DO, T, __VA_ARGS__)
#define HTRIE_5_(WHOLE, DO, T, field, ...) DO(field) HTRIE_4_(WHOLE, DO, T, __VA_ARGS__)
#define HTRIE_6_(WHOLE, DO, T, field, ...) DO(field) HTRIE_5_(WHOLE, DO, T, __VA_ARGS__)
#define HTRIE_7_(WHOLE, DO, T, field, ...) DO(field) HTRIE_6_(WHOLE, DO, T, __VA_ARGS__)
#define HTRIE_8_(WHOLE, DO, T, field, ...) DO(field) HTRIE_7_(WHOLE, DO, T, __VA_ARGS__)

HTRIE_INLINE_ size_t htrie_distance_(const void *from, const void *to)
{
    return HTRIE_CAST_(size_t, HTRIE_CAST_(const char *, to) - HTRIE_CAST_(const char *, from));
}

/* Sorted fields follow one another. Others keep their places, so that callbacks see a K. */
#define HTRIE_PLACE_(field) (sorted_ ? at_ : htrie_distance_(&key_, &(field)))

#define HTRIE_PUT_(x)                                                                              \
    htrie_put_field_(room_->bytes + HTRIE_PLACE_(x), &(x), sizeof(x), HTRIE_FORM_OF_(x), sorted_); \
    at_ += sizeof(x);
#define HTRIE_PUT_WHOLE_(x) \
    HTRIE_ZERO_PADDING_(x); \
    HTRIE_PUT_(x)
#define HTRIE_PUT_FIELD_(field) HTRIE_PUT_(key_.field)

/* A field may be const, so a key is put together as bytes. `key_` only shows where they lie. */
#define HTRIE_GET_(x)                                                                      \
    htrie_get_field_(made_.bytes + htrie_distance_(&key_, &(x)), bytes_ + HTRIE_PLACE_(x), \
                     sizeof(x), HTRIE_FORM_OF_(x), sorted_);                               \
    at_ += sizeof(x);
#define HTRIE_GET_FIELD_(field) HTRIE_GET_(key_.field)

/* These refuse a key whose equals could differ in their bytes, or which would sort wrongly. */
#define HTRIE_CHECK_WIDTH_(x)                                                                  \
    HTRIE_REQUIRE_(sizeof(long double) <= 8 ||                                                 \
                       HTRIE_FORM_OF_(x) != HTRIE_FORM_(HTRIE_FLOATING_, sizeof(long double)), \
                   a_long_double_cannot_be_a_key);
#define HTRIE_CHECK_WHOLE_(x)                                                             \
    HTRIE_CHECK_WIDTH_(x)                                                                 \
    HTRIE_REQUIRE_(HTRIE_FORM_OF_(x) != HTRIE_OPAQUE_ || HTRIE_IS_STRUCT_(x),             \
                   this_type_cannot_be_a_key);                                            \
    HTRIE_REQUIRE_(HTRIE_FORM_OF_(x) != HTRIE_OPAQUE_ || !HTRIE_IS_STRUCT_(x) || !sorts_, \
                   list_the_fields_to_sort_by);
#define HTRIE_CHECK_FIELD_(field)                                                                  \
    HTRIE_CHECK_WIDTH_(key_.field)                                                                 \
    HTRIE_REQUIRE_(HTRIE_FORM_OF_(key_.field) != HTRIE_OPAQUE_ || !(HTRIE_KNOWS_FORMS_ || sorts_), \
                   list_only_numbers_pointers_and_arrays_of_numbers);

#define HTRIE_NOTHING_(x)
#define HTRIE_PLUS_SIZE_(field) +sizeof(key_.field)
/* A field that is listed twice makes a duplicate case. */
#define HTRIE_LIST_EACH_FIELD_ONCE_(field) case offsetof(whole_, field):

#define HTRIE_CHECK_KEY_(name, sorted, ...)                                            \
    HTRIE_ALLOW_OFFSETOF_                                                              \
    HTRIE_INLINE_ void name##_check_key_(name##_key key_, size_t offset_)              \
    {                                                                                  \
        typedef name##_key whole_;                                                     \
        enum { sorts_ = sorted };                                                      \
        HTRIE_REQUIRE_(HTRIE_IS_PLAIN_(whole_), keys_are_copied_as_bytes);             \
        HTRIE_EACH_(HTRIE_CHECK_WHOLE_, HTRIE_CHECK_FIELD_, __VA_ARGS__)               \
        HTRIE_REQUIRE_(0 HTRIE_EACH_(HTRIE_NOTHING_, HTRIE_PLUS_SIZE_, __VA_ARGS__) <= \
                           sizeof key_,                                                \
                       list_each_field_once);                                          \
        switch (offset_) {                                                             \
            HTRIE_EACH_(HTRIE_NOTHING_, HTRIE_LIST_EACH_FIELD_ONCE_, __VA_ARGS__)      \
        case sizeof(whole_):                                                           \
        default:                                                                       \
            (void)key_;                                                                \
        }                                                                              \
    }                                                                                  \
    HTRIE_END_ALLOW_

#define HTRIE_VALUE_KEY_(name, K, sorted, ...) \
    HTRIE_PADDED_KEY_(name, K, sizeof(K), sorted, __VA_ARGS__)

/* It is stored in `size` bytes: its own size, or 8, with zeros after it. */
#define HTRIE_PADDED_KEY_(name, K, size, sorted, ...)                              \
    typedef K name##_key;                                                          \
    HTRIE_CHECK_KEY_(name, sorted, __VA_ARGS__)                                    \
    typedef union name##_room_ {                                                   \
        uint8_t bytes[sizeof(name##_key)];                                         \
        uint64_t aligned;                                                          \
    } name##_room_;                                                                \
    HTRIE_INLINE_ size_t name##_key_size_(void)                                    \
    {                                                                              \
        return size;                                                               \
    }                                                                              \
    HTRIE_INLINE_ size_t name##_len_(name##_key key_)                              \
    {                                                                              \
        (void)key_;                                                                \
        return size;                                                               \
    }                                                                              \
    HTRIE_INLINE_ const void *name##_encode_(name##_key key_, name##_room_ *room_) \
    {                                                                              \
        const bool sorted_ = sorted;                                               \
        size_t at_ = 0;                                                            \
        memset(room_, 0, sizeof *room_);                                           \
        HTRIE_EACH_(HTRIE_PUT_WHOLE_, HTRIE_PUT_FIELD_, __VA_ARGS__)               \
        (void)at_;                                                                 \
        return room_;                                                              \
    }                                                                              \
    HTRIE_INLINE_ name##_key name##_decode_(const void *stored_)                   \
    {                                                                              \
        const uint8_t *const bytes_ = HTRIE_CAST_(const uint8_t *, stored_);       \
        const bool sorted_ = sorted;                                               \
        size_t at_ = 0;                                                            \
        union {                                                                    \
            uint8_t bytes[sizeof(name##_key)];                                     \
            name##_key key;                                                        \
        } made_ = {{0}};                                                           \
        name##_key key_ = made_.key;                                               \
        if (bytes_ != HTRIE_NULL_) {                                               \
            HTRIE_EACH_(HTRIE_GET_, HTRIE_GET_FIELD_, __VA_ARGS__)                 \
        }                                                                          \
        (void)at_;                                                                 \
        return made_.key;                                                          \
    }                                                                              \
    typedef name##_room_ name##_stored_;                                           \
    HTRIE_INLINE_ name##_key name##_from_stored_(const name##_stored_ *stored_)    \
    {                                                                              \
        return name##_decode_(stored_);                                            \
    }

/* A NULL string gets a length, which makes the library refuse it. */
#define HTRIE_STRING_KEY_(name)                                                  \
    typedef const char *name##_key;                                              \
    typedef char name##_room_;                                                   \
    HTRIE_INLINE_ size_t name##_key_size_(void)                                  \
    {                                                                            \
        return 0;                                                                \
    }                                                                            \
    HTRIE_INLINE_ size_t name##_len_(const char *key_)                           \
    {                                                                            \
        return key_ != HTRIE_NULL_ ? strlen(key_) : 1;                           \
    }                                                                            \
    HTRIE_INLINE_ const void *name##_encode_(const char *key_, void *room_)      \
    {                                                                            \
        (void)room_;                                                             \
        return key_;                                                             \
    }                                                                            \
    HTRIE_INLINE_ const char *name##_decode_(const void *stored_)                \
    {                                                                            \
        return HTRIE_CAST_(const char *, stored_);                               \
    }                                                                            \
    typedef const void *name##_stored_;                                          \
    HTRIE_INLINE_ const char *name##_from_stored_(const name##_stored_ *stored_) \
    {                                                                            \
        return name##_decode_(*stored_);                                         \
    }

/* As `=` does, also for a struct that has a const field. */
#define HTRIE_ASSIGN_(to, from) memcpy(HTRIE_CAST_(void *, &(to)), &(from), sizeof(from))

/* The two arguments that stand for `key_` in an untyped call. */
#define HTRIE_KEY_(name) name##_encode_(key_, &room_), name##_len_(key_)

/*
 * ---- Three ways to reach the container C ----
 *
 * By bytes is a plain call. By word keeps a key of 4 or 8 bytes in a register. By view is inline.
 * Each way also says what it adds to the options, and has a type of iterator, to start and to move.
 */

#define HTRIE_BY_BYTES_(C, operation, value_size, ...) C##_##operation(__VA_ARGS__)
#define HTRIE_BY_BYTES_INLINE_ HTRIE_INLINE_
#define HTRIE_BY_BYTES_FLAGS_ 0
#define HTRIE_BY_BYTES_REMOVE_SLOT_(name, C, map, slot) C##_remove_slot(map, slot)
#define HTRIE_BY_BYTES_ITER_(C) C##_iter
#define HTRIE_BY_BYTES_START_(map, iter) iter
#define HTRIE_BY_BYTES_NEXT_(name, C, iter) C##_iter_next(iter)

#define HTRIE_BY_WORD_(C, operation, value_size, ...) htrie_call_##operation##_(__VA_ARGS__)
#define HTRIE_BY_WORD_INLINE_ HTRIE_BY_BYTES_INLINE_
#define HTRIE_BY_WORD_FLAGS_ HTRIE_BY_BYTES_FLAGS_
#define HTRIE_BY_WORD_REMOVE_SLOT_ HTRIE_BY_BYTES_REMOVE_SLOT_
#define HTRIE_BY_WORD_ITER_ HTRIE_BY_BYTES_ITER_
#define HTRIE_BY_WORD_START_ HTRIE_BY_BYTES_START_
#define HTRIE_BY_WORD_NEXT_ HTRIE_BY_BYTES_NEXT_

#define HTRIE_BY_VIEW_(C, operation, ...) htrie_packed_##operation##_(__VA_ARGS__)
#if defined(__GNUC__) && !defined(HTRIE_NO_INLINE)
#define HTRIE_BY_VIEW_INLINE_ HTRIE_ALWAYS_INLINE_
#else
#define HTRIE_BY_VIEW_INLINE_ HTRIE_INLINE_
#endif
#define HTRIE_BY_VIEW_FLAGS_ HTRIE_PACKED
#define HTRIE_BY_VIEW_REMOVE_SLOT_(name, C, map, slot) \
    htrie_packed_remove_slot_(name##_value_size_(), map, slot, sizeof(name##_key))
#define HTRIE_BY_VIEW_ITER_(C) htrie_packed_iter_
#define HTRIE_BY_VIEW_START_ htrie_packed_iter_start_
#define HTRIE_BY_VIEW_NEXT_(name, C, iter) \
    htrie_packed_iter_next_(iter, sizeof(name##_key), name##_value_size_())

/* ---- What every container has. Before it come the key, and the types of the entries ---- */

#define HTRIE_ANY_(name, C, BY, value_size, is_pair)                                             \
    HTRIE_INLINE_ size_t name##_value_size_(void)                                                \
    {                                                                                            \
        return value_size;                                                                       \
    }                                                                                            \
    typedef struct name name;                                                                    \
    HTRIE_INLINE_ C *name##_base(name *map_)                                                     \
    {                                                                                            \
        return HTRIE_CAST_(C *, HTRIE_CAST_(void *, map_));                                      \
    }                                                                                            \
    HTRIE_INLINE_ const C *name##_const_base(const name *map_)                                   \
    {                                                                                            \
        return HTRIE_CAST_(const C *, HTRIE_CAST_(const void *, map_));                          \
    }                                                                                            \
    HTRIE_INLINE_ const char *name##_options_check(const htrie_options *options_)                \
    {                                                                                            \
        htrie_options filled_;                                                                   \
        const char *const why_ = htrie_fill_options_(&filled_, options_, name##_key_size_(),     \
                                                     value_size, is_pair, BY##FLAGS_);           \
        return why_ != HTRIE_NULL_ ? why_ : C##_options_check(&filled_);                         \
    }                                                                                            \
    HTRIE_INLINE_ htrie_status name##_create(const htrie_options *options_, name **out_)         \
    {                                                                                            \
        htrie_options filled_;                                                                   \
        const char *const why_ = htrie_fill_options_(&filled_, options_, name##_key_size_(),     \
                                                     value_size, is_pair, BY##FLAGS_);           \
        HTRIE_MAKE_(name, C, why_ != HTRIE_NULL_ ? HTRIE_EINVAL : C##_create(&filled_, &made_)); \
    }                                                                                            \
    HTRIE_INLINE_ void name##_destroy(name *map_)                                                \
    {                                                                                            \
        C##_destroy(name##_base(map_));                                                          \
    }                                                                                            \
    HTRIE_INLINE_ htrie_status name##_clear(name *map_)                                          \
    {                                                                                            \
        return C##_clear(name##_base(map_));                                                     \
    }                                                                                            \
    HTRIE_INLINE_ size_t name##_count(const name *map_)                                          \
    {                                                                                            \
        return C##_count(name##_const_base(map_));                                               \
    }                                                                                            \
    BY##INLINE_ htrie_status name##_remove(name *map_, name##_key key_)                          \
    {                                                                                            \
        name##_room_ room_;                                                                      \
        return BY(C, remove, name##_value_size_(), name##_base(map_), HTRIE_KEY_(name));         \
    }                                                                                            \
    BY##INLINE_ name##_iter name##_iterate(const name *map_)                                     \
    {                                                                                            \
        HTRIE_START_(name, BY, C##_iterate(name##_const_base(map_)));                            \
    }

/* For a container whose values have addresses. */
#define HTRIE_LOOKUPS_(name, C, BY)                                                               \
    HTRIE_INLINE_ bool name##_find_entry(const name *map_, name##_key key_, name##_entry *entry_) \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        HTRIE_FIND_(name, C##_find_entry(name##_const_base(map_), HTRIE_KEY_(name), &found_));    \
    }                                                                                             \
    BY##INLINE_ bool name##_contains(const name *map_, name##_key key_)                           \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        return BY(C, get, name##_value_size_(), name##_const_base(map_), HTRIE_KEY_(name)) !=     \
               HTRIE_NULL_;                                                                       \
    }

/* The ends of functions that give a handle, an entry, a new iterator, or an iterator's next place.
 */
#define HTRIE_MAKE_(name, C, call)                           \
    C *made_ = HTRIE_NULL_;                                  \
    if (out_ == HTRIE_NULL_)                                 \
        return HTRIE_EINVAL;                                 \
    const htrie_status status_ = call;                       \
    *out_ = HTRIE_CAST_(name *, HTRIE_CAST_(void *, made_)); \
    return status_

#define HTRIE_FIND_(name, call)                                               \
    htrie_entry found_;                                                       \
    const bool there_ = call;                                                 \
    if (entry_ != HTRIE_NULL_) {                                              \
        const name##_entry its_ = name##_entry_of_(found_.key, found_.value); \
        HTRIE_ASSIGN_(*entry_, its_);                                         \
    }                                                                         \
    return there_

#define HTRIE_START_(name, BY, start) \
    return name##_iter_at_(BY##START_(name##_const_base(map_), start))

/* ---- Maps and sets. `Q` is `const` where stored values may not be written ---- */

#define HTRIE_MAP_(name, C, BY, V, Q)                                                            \
    typedef V name##_value;                                                                      \
    typedef struct name##_entry {                                                                \
        name##_key key;                                                                          \
        Q name##_value *value;                                                                   \
    } name##_entry;                                                                              \
    typedef struct name##_iter {                                                                 \
        name##_key key;                                                                          \
        Q name##_value *value;                                                                   \
        BY##ITER_(C) base_;                                                                      \
    } name##_iter;                                                                               \
    HTRIE_INLINE_ name##_entry name##_entry_of_(const void *key_, void *value_)                  \
    {                                                                                            \
        const name##_entry entry_ = {name##_decode_(key_), HTRIE_CAST_(name##_value *, value_)}; \
        return entry_;                                                                           \
    }                                                                                            \
    BY##INLINE_ name##_iter name##_iter_at_(BY##ITER_(C) base_)                                  \
    {                                                                                            \
        const name##_iter iter_ = {name##_decode_(HTRIE_NULL_), HTRIE_NULL_, base_};             \
        return iter_;                                                                            \
    }                                                                                            \
    BY##INLINE_ bool name##_arrive_(name##_iter *iter_, bool on_)                                \
    {                                                                                            \
        name##_key key_ = name##_decode_(on_ ? iter_->base_.key : HTRIE_NULL_);                  \
        HTRIE_ASSIGN_(iter_->key, key_);                                                         \
        iter_->value = HTRIE_CAST_(name##_value *, on_ ? iter_->base_.value : HTRIE_NULL_);      \
        return on_;                                                                              \
    }                                                                                            \
    HTRIE_ANY_(name, C, BY, sizeof(name##_value), false)                                         \
    HTRIE_LOOKUPS_(name, C, BY)                                                                  \
    BY##INLINE_ htrie_status name##_set(name *map_, name##_key key_, name##_value value_)        \
    {                                                                                            \
        HTRIE_REQUIRE_(HTRIE_IS_PLAIN_(name##_value), values_are_copied_as_bytes);               \
        HTRIE_REQUIRE_(!HTRIE_IS_ARRAY_(name##_value, value_), wrap_an_array_value_in_a_struct); \
        HTRIE_REQUIRE_(HTRIE_FITS_MALLOC_(name##_value), a_value_cannot_be_over_aligned);        \
        name##_room_ room_;                                                                      \
        return BY(C, set, name##_value_size_(), name##_base(map_), HTRIE_KEY_(name), &value_);   \
    }                                                                                            \
    BY##INLINE_ htrie_status name##_add(name *map_, name##_key key_, name##_value value_)        \
    {                                                                                            \
        name##_room_ room_;                                                                      \
        return BY(C, add, name##_value_size_(), name##_base(map_), HTRIE_KEY_(name), &value_);   \
    }                                                                                            \
    BY##INLINE_ Q name##_value *name##_get(const name *map_, name##_key key_)                    \
    {                                                                                            \
        name##_room_ room_;                                                                      \
        return HTRIE_CAST_(name##_value *, BY(C, get, name##_value_size_(),                      \
                                              name##_const_base(map_), HTRIE_KEY_(name)));       \
    }                                                                                            \
    HTRIE_INLINE_ htrie_status name##_exchange(name *map_, name##_key key_, name##_value value_, \
                                               name##_value *old_)                               \
    {                                                                                            \
        name##_room_ room_;                                                                      \
        return C##_exchange(name##_base(map_), HTRIE_KEY_(name), &value_, old_);                 \
    }                                                                                            \
    BY##INLINE_ htrie_status name##_take(name *map_, name##_key key_, name##_value *value_)      \
    {                                                                                            \
        name##_room_ room_;                                                                      \
        return BY(C, take, name##_value_size_(), name##_base(map_), HTRIE_KEY_(name), value_);   \
    }

#define HTRIE_SET_(name, C, BY)                                                                    \
    typedef struct name##_entry {                                                                  \
        name##_key key;                                                                            \
    } name##_entry;                                                                                \
    typedef struct name##_iter {                                                                   \
        name##_key key;                                                                            \
        BY##ITER_(C) base_;                                                                        \
    } name##_iter;                                                                                 \
    HTRIE_INLINE_ name##_entry name##_entry_of_(const void *key_, const void *value_)              \
    {                                                                                              \
        const name##_entry entry_ = {name##_decode_(key_)};                                        \
        (void)value_;                                                                              \
        return entry_;                                                                             \
    }                                                                                              \
    BY##INLINE_ name##_iter name##_iter_at_(BY##ITER_(C) base_)                                    \
    {                                                                                              \
        const name##_iter iter_ = {name##_decode_(HTRIE_NULL_), base_};                            \
        return iter_;                                                                              \
    }                                                                                              \
    BY##INLINE_ bool name##_arrive_(name##_iter *iter_, bool on_)                                  \
    {                                                                                              \
        name##_key key_ = name##_decode_(on_ ? iter_->base_.key : HTRIE_NULL_);                    \
        HTRIE_ASSIGN_(iter_->key, key_);                                                           \
        return on_;                                                                                \
    }                                                                                              \
    HTRIE_ANY_(name, C, BY, 0, false)                                                              \
    HTRIE_LOOKUPS_(name, C, BY)                                                                    \
    BY##INLINE_ htrie_status name##_add(name *map_, name##_key key_)                               \
    {                                                                                              \
        name##_room_ room_;                                                                        \
        return BY(C, add, name##_value_size_(), name##_base(map_), HTRIE_KEY_(name), HTRIE_NULL_); \
    }

/* ---- What only some containers have ---- */

#define HTRIE_FORWARD_(name, C, BY)                                                              \
    BY##INLINE_ bool name##_iter_next(name##_iter *iter_)                                        \
    {                                                                                            \
        return iter_ != HTRIE_NULL_ && name##_arrive_(iter_, BY##NEXT_(name, C, &iter_->base_)); \
    }

#define HTRIE_SLOTS_(name, C, BY)                                                                 \
    BY##INLINE_ name##_value *name##_upsert(name *map_, name##_key key_, htrie_status *status_)   \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        return HTRIE_CAST_(name##_value *, BY(C, upsert, name##_value_size_(), name##_base(map_), \
                                              HTRIE_KEY_(name), status_));                        \
    }                                                                                             \
    HTRIE_INLINE_ name##_key name##_key_of(const name *map_, const name##_value *slot_)           \
    {                                                                                             \
        return name##_decode_(C##_key_of(name##_const_base(map_), slot_, HTRIE_NULL_));           \
    }                                                                                             \
    BY##INLINE_ htrie_status name##_remove_slot(name *map_, const name##_value *slot_)            \
    {                                                                                             \
        return BY##REMOVE_SLOT_(name, C, name##_base(map_), slot_);                               \
    }

#define HTRIE_STABLE_(name, C)                                                                 \
    HTRIE_INLINE_ bool name##_first(const name *map_, name##_entry *entry_)                    \
    {                                                                                          \
        HTRIE_FIND_(name, C##_first(name##_const_base(map_), &found_));                        \
    }                                                                                          \
    HTRIE_INLINE_ bool name##_last(const name *map_, name##_entry *entry_)                     \
    {                                                                                          \
        HTRIE_FIND_(name, C##_last(name##_const_base(map_), &found_));                         \
    }                                                                                          \
    HTRIE_INLINE_ htrie_status name##_clone(const name *map_, htrie_copy_fn copy_, void *ctx_, \
                                            name **out_)                                       \
    {                                                                                          \
        HTRIE_MAKE_(name, C, C##_clone(name##_const_base(map_), copy_, ctx_, &made_));         \
    }                                                                                          \
    HTRIE_INLINE_ htrie_status name##_compact(name *map_)                                      \
    {                                                                                          \
        return C##_compact(name##_base(map_));                                                 \
    }

#define HTRIE_HASHED_(name, BY)                                                                \
    HTRIE_FORWARD_(name, htrie, BY)                                                            \
    HTRIE_STABLE_(name, htrie)                                                                 \
    HTRIE_INLINE_ htrie_status name##_reserve(name *map_, size_t entries_)                     \
    {                                                                                          \
        return htrie_reserve(name##_base(map_), entries_);                                     \
    }                                                                                          \
    HTRIE_INLINE_ htrie_status name##_move_to_end(name *map_, name##_key key_)                 \
    {                                                                                          \
        name##_room_ room_;                                                                    \
        return htrie_move_to_end(name##_base(map_), HTRIE_KEY_(name));                         \
    }                                                                                          \
    HTRIE_INLINE_ htrie_status name##_move_to_front(name *map_, name##_key key_)               \
    {                                                                                          \
        name##_room_ room_;                                                                    \
        return htrie_move_to_front(name##_base(map_), HTRIE_KEY_(name));                       \
    }                                                                                          \
    BY##INLINE_ name##_iter name##_iterate_reverse(const name *map_)                           \
    {                                                                                          \
        HTRIE_START_(name, BY, htrie_iterate_reverse(name##_const_base(map_)));                \
    }                                                                                          \
    HTRIE_INLINE_ bool name##_random(const name *map_, uint64_t *state_, name##_entry *entry_) \
    {                                                                                          \
        HTRIE_FIND_(name, htrie_random(name##_const_base(map_), state_, &found_));             \
    }

#define HTRIE_HASHED_SLOTS_(name)                                                             \
    HTRIE_INLINE_ htrie_status name##_move_slot_to_end(name *map_, const name##_value *slot_) \
    {                                                                                         \
        return htrie_move_slot_to_end(name##_base(map_), slot_);                              \
    }

#define HTRIE_EXTRACT_(name, slot)                                                       \
    name##_room_ room_;                                                                  \
    name##_stored_ kept_;                                                                \
    const htrie_status status_ =                                                         \
        htrie_extract(name##_base(map_), HTRIE_KEY_(name),                               \
                      stored_ != HTRIE_NULL_ ? &kept_ : HTRIE_NULL_, HTRIE_NULL_, slot); \
    if (status_ == HTRIE_OK && stored_ != HTRIE_NULL_) {                                 \
        name##_key its_ = name##_from_stored_(&kept_);                                   \
        HTRIE_ASSIGN_(*stored_, its_);                                                   \
    }                                                                                    \
    return status_

#define HTRIE_ITERATE_FROM_(name, BY)                                                          \
    BY##INLINE_ name##_iter name##_iterate_from(const name *map_, name##_key key_)             \
    {                                                                                          \
        name##_room_ room_;                                                                    \
        HTRIE_START_(name, BY, htrie_iterate_from(name##_const_base(map_), HTRIE_KEY_(name))); \
    }

#define HTRIE_SET_1_2_(name, BY)                                                                \
    HTRIE_ITERATE_FROM_(name, BY)                                                               \
    HTRIE_INLINE_ htrie_status name##_extract(name *map_, name##_key key_, name##_key *stored_) \
    {                                                                                           \
        HTRIE_EXTRACT_(name, HTRIE_NULL_);                                                      \
    }

#define HTRIE_MAP_1_2_(name, BY)                                                                \
    HTRIE_ITERATE_FROM_(name, BY)                                                               \
    HTRIE_INLINE_ htrie_status name##_extract(name *map_, name##_key key_, name##_key *stored_, \
                                              name##_value *value_)                             \
    {                                                                                           \
        HTRIE_EXTRACT_(name, value_);                                                           \
    }                                                                                           \
    HTRIE_INLINE_ name##_value *name##_next_slot(const name *map_, const name##_value *slot_)   \
    {                                                                                           \
        return HTRIE_CAST_(name##_value *, htrie_next_slot(name##_const_base(map_), slot_));    \
    }

#define HTRIE_REKEY_(name)                                                        \
    HTRIE_INLINE_ htrie_status name##_rekey_slot(name *map_, name##_value *slot_, \
                                                 const char *key_)                \
    {                                                                             \
        size_t len_;                                                              \
        htrie_key_of(name##_base(map_), slot_, &len_);                            \
        return key_ != HTRIE_NULL_ && strlen(key_) == len_                        \
                   ? htrie_rekey_slot(name##_base(map_), slot_, key_)             \
                   : HTRIE_EINVAL;                                                \
    }

#define HTRIE_CHECK_PACKING_(name, value_size)                                   \
    HTRIE_INLINE_ void name##_check_packing_(void)                               \
    {                                                                            \
        HTRIE_REQUIRE_(sizeof(name##_key) + (value_size) <= HTRIE_PACKED_BYTES_, \
                       a_packed_key_and_value_take_at_most_64_bytes);            \
    }

#define HTRIE_BATCHES_(name)                                                                       \
    HTRIE_INLINE_ void name##_encode_to_(const void *key_, void *bytes_)                           \
    {                                                                                              \
        name##_room_ room_;                                                                        \
        memcpy(bytes_, name##_encode_(*HTRIE_CAST_(const name##_key *, key_), &room_),             \
               sizeof(name##_key));                                                                \
    }                                                                                              \
    HTRIE_INLINE_ htrie_keys_ name##_keys_(const name##_key *array_)                               \
    {                                                                                              \
        name##_key key_ = name##_decode_(HTRIE_NULL_);                                             \
        const size_t form_ = HTRIE_FORM_OF_(key_), kind_ = HTRIE_KIND_IN_(form_);                  \
        htrie_keys_ keys_ = {array_, sizeof key_, name##_encode_to_};                              \
        if ((kind_ == HTRIE_UNSIGNED_ || kind_ == HTRIE_SIGNED_) &&                                \
            (keys_.size == 4 || keys_.size == 8))                                                  \
            keys_.encode = HTRIE_NULL_;                                                            \
        return keys_;                                                                              \
    }                                                                                              \
    HTRIE_INLINE_ size_t name##_get_many(const name *map_, size_t n_, const name##_key keys_[],    \
                                         name##_value *values_[])                                  \
    {                                                                                              \
        return htrie_keys_get_(name##_const_base(map_), n_, name##_keys_(keys_),                   \
                               HTRIE_CAST_(void **, HTRIE_CAST_(void *, values_)));                \
    }                                                                                              \
    HTRIE_INLINE_ htrie_status name##_upsert_many(name *map_, size_t n_, const name##_key keys_[], \
                                                  name##_value *slots_[], size_t *done_)           \
    {                                                                                              \
        return htrie_keys_upsert_(name##_base(map_), n_, name##_keys_(keys_),                      \
                                  HTRIE_CAST_(void **, HTRIE_CAST_(void *, slots_)), done_);       \
    }

#define HTRIE_ORDERED_(name)                                                                 \
    HTRIE_STABLE_(name, htrie_ordered)                                                       \
    HTRIE_SINCE_1_2_(HTRIE_SEEK_(name))                                                      \
    HTRIE_INLINE_ bool name##_iter_next(name##_iter *iter_, htrie_status *status_)           \
    {                                                                                        \
        return HTRIE_MOVE_(name, htrie_ordered_iter_next, status_);                          \
    }                                                                                        \
    HTRIE_INLINE_ bool name##_iter_prev(name##_iter *iter_, htrie_status *status_)           \
    {                                                                                        \
        return HTRIE_MOVE_(name, htrie_ordered_iter_prev, status_);                          \
    }                                                                                        \
    HTRIE_INLINE_ bool name##_iter_seek(name##_iter *iter_, name##_key key_,                 \
                                        htrie_seek_mode mode_, htrie_status *status_)        \
    {                                                                                        \
        name##_room_ room_;                                                                  \
        return HTRIE_MOVE_(name, htrie_ordered_iter_seek, HTRIE_KEY_(name), mode_, status_); \
    }                                                                                        \
    HTRIE_INLINE_ void name##_iter_finish(name##_iter *iter_)                                \
    {                                                                                        \
        htrie_ordered_iter_finish(iter_ != HTRIE_NULL_ ? &iter_->base_ : HTRIE_NULL_);       \
    }

#define HTRIE_SEEK_(name)                                                                         \
    HTRIE_INLINE_ bool name##_seek(const name *map_, name##_key key_, htrie_seek_mode mode_,      \
                                   name##_entry *entry_)                                          \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        HTRIE_FIND_(                                                                              \
            name, htrie_ordered_seek(name##_const_base(map_), HTRIE_KEY_(name), mode_, &found_)); \
    }

#define HTRIE_MOVE_(name, move, ...)                                                \
    (iter_ != HTRIE_NULL_ ? name##_arrive_(iter_, move(&iter_->base_, __VA_ARGS__)) \
                          : move(HTRIE_NULL_, __VA_ARGS__))

#define HTRIE_PERSISTENT_(name)                                              \
    HTRIE_FORWARD_(name, htrie_persistent, HTRIE_BY_BYTES_)                  \
    HTRIE_INLINE_ htrie_status name##_fork(const name *map_, name **out_)    \
    {                                                                        \
        HTRIE_MAKE_(name, htrie_persistent,                                  \
                    htrie_persistent_fork(name##_const_base(map_), &made_)); \
    }

#define HTRIE_CONCURRENT_(name)                                         \
    HTRIE_FORWARD_(name, htrie_concurrent, HTRIE_BY_BYTES_)             \
    HTRIE_INLINE_ htrie_concurrent_guard name##_enter(const name *map_) \
    {                                                                   \
        return htrie_concurrent_enter(name##_const_base(map_));         \
    }

#define HTRIE_ATOMIC_VALUES_(name)                                                           \
    HTRIE_INLINE_ bool name##_load(const name *map_, name##_key key_, name##_value *value_)  \
    {                                                                                        \
        name##_room_ room_;                                                                  \
        return htrie_concurrent_load(name##_const_base(map_), HTRIE_KEY_(name), value_);     \
    }                                                                                        \
    HTRIE_INLINE_ htrie_status name##_compare_swap(                                          \
        name *map_, name##_key key_, const name##_value *expected_, name##_value value_)     \
    {                                                                                        \
        name##_room_ room_;                                                                  \
        return htrie_concurrent_compare_swap(name##_base(map_), HTRIE_KEY_(name), expected_, \
                                             &value_);                                       \
    }

HTRIE_INLINE_ void *htrie_number_to_pointer_(const void *number, size_t size, size_t kind)
{
    const uint64_t bits = htrie_load_number_(number, size) >> (0 - 8 * size) % 64;
    const uint64_t sign = kind == HTRIE_SIGNED_ ? HTRIE_SIGN_ >> (0 - 8 * size) % 64 : 0;
    void *pointer;
    htrie_store_number_(&pointer, sizeof pointer,
                        ((bits ^ sign) - sign) << (64 - 8 * sizeof pointer));
    return pointer;
}

HTRIE_INLINE_ void htrie_number_from_pointer_(void *number, size_t size, void *pointer)
{
    const uint64_t bits = htrie_load_number_(&pointer, sizeof pointer) >> (64 - 8 * sizeof pointer);
    htrie_store_number_(number, size, bits << (0 - 8 * size) % 64);
}

/* A packed concurrent map. A value is kept as a pointer, and has no address. */
#define HTRIE_PAIRS_(name, V)                                                                     \
    typedef V name##_value;                                                                       \
    typedef struct name##_entry {                                                                 \
        name##_key key;                                                                           \
        name##_value value;                                                                       \
    } name##_entry;                                                                               \
    typedef struct name##_iter {                                                                  \
        name##_key key;                                                                           \
        name##_value value;                                                                       \
        htrie_concurrent_iter base_;                                                              \
    } name##_iter;                                                                                \
    HTRIE_INLINE_ void *name##_wrap_(name##_value value_)                                         \
    {                                                                                             \
        HTRIE_REQUIRE_(sizeof(name##_key) <= sizeof(uint64_t), the_key_takes_at_most_8_bytes);    \
        HTRIE_REQUIRE_(sizeof(name##_value) <= sizeof(void *), the_value_must_fit_in_a_pointer);  \
        HTRIE_REQUIRE_(HTRIE_FORM_OF_(value_) != HTRIE_OPAQUE_ || !HTRIE_KNOWS_FORMS_,            \
                       the_value_must_be_a_number_or_a_pointer);                                  \
        return htrie_number_to_pointer_(&value_, sizeof(name##_value),                            \
                                        HTRIE_KIND_IN_(HTRIE_FORM_OF_(value_)));                  \
    }                                                                                             \
    HTRIE_INLINE_ name##_value name##_unwrap_(void *word_)                                        \
    {                                                                                             \
        name##_value value_;                                                                      \
        htrie_number_from_pointer_(&value_, sizeof(name##_value), word_);                         \
        return value_;                                                                            \
    }                                                                                             \
    HTRIE_INLINE_ name##_entry name##_entry_of_(const void *key_, void *word_)                    \
    {                                                                                             \
        const name##_entry entry_ = {name##_decode_(key_), name##_unwrap_(word_)};                \
        return entry_;                                                                            \
    }                                                                                             \
    HTRIE_INLINE_ name##_iter name##_iter_at_(htrie_concurrent_iter base_)                        \
    {                                                                                             \
        const name##_iter iter_ = {name##_decode_(HTRIE_NULL_), name##_unwrap_(HTRIE_NULL_),      \
                                   base_};                                                        \
        return iter_;                                                                             \
    }                                                                                             \
    HTRIE_INLINE_ bool name##_arrive_(name##_iter *iter_, bool on_)                               \
    {                                                                                             \
        name##_key key_ = name##_decode_(iter_->base_.key);                                       \
        HTRIE_ASSIGN_(iter_->key, key_);                                                          \
        iter_->value = name##_unwrap_(iter_->base_.value);                                        \
        return on_;                                                                               \
    }                                                                                             \
    HTRIE_ANY_(name, htrie_concurrent, HTRIE_BY_BYTES_, 0, true)                                  \
    HTRIE_INLINE_ name##_value name##_get(const name *map_, name##_key key_)                      \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        return name##_unwrap_(htrie_concurrent_get(name##_const_base(map_), HTRIE_KEY_(name)));   \
    }                                                                                             \
    HTRIE_INLINE_ bool name##_load(const name *map_, name##_key key_, name##_value *value_)       \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        void *word_;                                                                              \
        const bool found_ =                                                                       \
            htrie_concurrent_find(name##_const_base(map_), HTRIE_KEY_(name), &word_);             \
        if (found_ && value_ != HTRIE_NULL_)                                                      \
            *value_ = name##_unwrap_(word_);                                                      \
        return found_;                                                                            \
    }                                                                                             \
    HTRIE_INLINE_ bool name##_contains(const name *map_, name##_key key_)                         \
    {                                                                                             \
        return name##_load(map_, key_, HTRIE_NULL_);                                              \
    }                                                                                             \
    HTRIE_INLINE_ bool name##_find_entry(const name *map_, name##_key key_, name##_entry *entry_) \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        void *word_;                                                                              \
        const bool found_ =                                                                       \
            htrie_concurrent_find(name##_const_base(map_), HTRIE_KEY_(name), &word_);             \
        const name##_entry its_ = name##_entry_of_(found_ ? &room_ : HTRIE_NULL_, word_);         \
        if (entry_ != HTRIE_NULL_)                                                                \
            HTRIE_ASSIGN_(*entry_, its_);                                                         \
        return found_;                                                                            \
    }                                                                                             \
    HTRIE_INLINE_ htrie_status name##_set(name *map_, name##_key key_, name##_value value_)       \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        return htrie_concurrent_set(name##_base(map_), HTRIE_KEY_(name), name##_wrap_(value_));   \
    }                                                                                             \
    HTRIE_INLINE_ htrie_status name##_add(name *map_, name##_key key_, name##_value value_)       \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        return htrie_concurrent_add(name##_base(map_), HTRIE_KEY_(name), name##_wrap_(value_));   \
    }                                                                                             \
    HTRIE_INLINE_ htrie_status name##_exchange(name *map_, name##_key key_, name##_value value_,  \
                                               name##_value *old_)                                \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        void *word_;                                                                              \
        const htrie_status status_ = htrie_concurrent_exchange(                                   \
            name##_base(map_), HTRIE_KEY_(name), name##_wrap_(value_), &word_);                   \
        if (status_ == HTRIE_EXISTS && old_ != HTRIE_NULL_)                                       \
            *old_ = name##_unwrap_(word_);                                                        \
        return status_;                                                                           \
    }                                                                                             \
    HTRIE_INLINE_ htrie_status name##_take(name *map_, name##_key key_, name##_value *value_)     \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        void *word_;                                                                              \
        const htrie_status status_ =                                                              \
            htrie_concurrent_take(name##_base(map_), HTRIE_KEY_(name), &word_);                   \
        if (status_ == HTRIE_OK && value_ != HTRIE_NULL_)                                         \
            *value_ = name##_unwrap_(word_);                                                      \
        return status_;                                                                           \
    }                                                                                             \
    HTRIE_INLINE_ htrie_status name##_compare_swap(                                               \
        name *map_, name##_key key_, const name##_value *expected_, name##_value value_)          \
    {                                                                                             \
        name##_room_ room_;                                                                       \
        if (expected_ == HTRIE_NULL_)                                                             \
            return HTRIE_EINVAL;                                                                  \
        return htrie_concurrent_compare_swap(name##_base(map_), HTRIE_KEY_(name),                 \
                                             name##_wrap_(*expected_), name##_wrap_(value_));     \
    }

/* NOLINTEND(bugprone-macro-parentheses) */

#endif
