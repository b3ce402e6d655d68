/* object: JSON-like objects that keep their fields in order, and own the objects inside them. */
#include <htrie/typed.h>

struct value {
    struct object *object; /* NULL for a number */
    double number;
};

HTRIE_DEFINE_STR_MAP(object, struct value)

static void release_value(void *value, void *ctx)
{
    (void)ctx;
    object_destroy(((struct value *)value)->object);
}

/* NULL if memory runs out, which every call on it then reports. */
static object *new_object(void)
{
    object *made;
    object_create(HTRIE_OPTIONS(.flags = HTRIE_INSERTION_ORDER, .release = release_value), &made);
    return made;
}

static bool set_number(object *in, const char *name, double number)
{
    return object_set(in, name, (struct value){.number = number}) == HTRIE_OK;
}

/* Returns the new object, which `in` owns; or NULL. */
static object *add_object(object *in, const char *name)
{
    object *inner = new_object();
    if (inner != NULL && object_set(in, name, (struct value){.object = inner}) == HTRIE_OK)
        return inner;
    object_destroy(inner);
    return NULL;
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as main nests its objects. */
static void print(const object *fields)
{
    const char *separator = "";
    putchar('{');
    for (object_iter it = object_iterate(fields); object_iter_next(&it); separator = ", ") {
        printf("%s\"%s\": ", separator, it.key);
        if (it.value->object != NULL)
            print(it.value->object);
        else
            printf("%g", it.value->number);
    }
    putchar('}');
}

int main(void)
{
    object *window = new_object();
    bool built = set_number(window, "zoom", 1);
    object *size = add_object(window, "size");
    built = built && set_number(size, "width", 640) && set_number(size, "height", 480) &&
            set_number(window, "alpha", 0.5) && set_number(window, "zoom", 2);
    if (built) {
        print(window);
        putchar('\n');
    } else {
        fputs("object: out of memory\n", stderr);
    }
    object_destroy(window);
    return !built;
}
