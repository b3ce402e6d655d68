#include <htrie/image.h>

const char *htrie_strerror(htrie_status status)
{
    switch ((int)status) {
    case HTRIE_OK:
        return "success";
    case HTRIE_EXISTS:
        return "the key already exists";
    case HTRIE_NOT_FOUND:
        return "the key was not found";
    case HTRIE_ENOMEM:
        return "out of memory";
    case HTRIE_EFULL:
        return "the container's 32-bit offset space is used up";
    case HTRIE_EINVAL:
        return "invalid argument or option";
    case HTRIE_ETOOBIG:
        return "a key or value is past its size limit";
    case HTRIE_EBUSY:
        return "the container cannot be changed from this callback";
    case HTRIE_EIO:
        return "could not read or write a file or stream";
    case HTRIE_EFOREIGN:
        return "not an htrie image";
    case HTRIE_EVERSION:
        return "the image is too new for this release of libhtrie";
    case HTRIE_ETRUNCATED:
        return "the image is truncated";
    case HTRIE_ECORRUPT:
        return "the image is corrupt";
    }
    return "unknown status";
}
