/* The reader of images on any bytes, and the builder against its model. */
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"
#include "image/model.h"
#include "image/tamper.h"
#include "support/check.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct dice dice = {.script = data, .script_left = size};
    if (size >= 136 && data[0] == 0x89) {
        /* The fuzzer cannot guess a checksum, so the input also runs with the right ones. */
        struct bytes image = bytes_of(data, size);
        probe_image(image);
        put_number(image, AT_SIZE, size, 8);
        reseal(image);
        probe_image(image);
        free(image.at);
    } else if (one_in(&dice, 8)) {
        run_builder_model(&dice, 100);
    } else {
        struct bytes image = random_image(&dice, 50);
        do
            tamper(image, &dice);
        while (one_in(&dice, 2));
        probe_image(image);
        free(image.at);
    }
    return 0;
}
