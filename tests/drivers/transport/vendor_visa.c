/* The entry points of a vendor's VISA library (VPP-4.3.2). Each hands its call on to vendor_visa.py. */
#include <stdint.h>

typedef uint16_t u16;
typedef uint32_t u32;
typedef uintptr_t word; /* A pointer, or an attribute's value */

int32_t (*handler)(const char *name, const word *arguments);

/* PyVISA closes its resource manager at exit, when the handler has long gone. */
#define ENTRY(name, parameters, ...) \
    int32_t name parameters { return handler ? handler(#name, (word[7]){__VA_ARGS__}) : 0; }

ENTRY(viOpenDefaultRM, (word session), session)
ENTRY(viParseRsrcEx, (u32 rm, word name, word type, word board, word kind, word full, word alias),
      rm, name, type, board, kind, full, alias)
ENTRY(viOpen, (u32 rm, word name, u32 mode, u32 timeout, word session), rm, name, mode, timeout, session)
ENTRY(viClose, (u32 vi), vi)
ENTRY(viGetAttribute, (u32 vi, u32 attribute, word value), vi, attribute, value)
ENTRY(viSetAttribute, (u32 vi, u32 attribute, word value), vi, attribute, value)
ENTRY(viWrite, (u32 vi, word data, u32 count, word done), vi, data, count, done)
ENTRY(viRead, (u32 vi, word data, u32 count, word done), vi, data, count, done)
ENTRY(viReadSTB, (u32 vi, word status), vi, status)
ENTRY(viClear, (u32 vi), vi)
ENTRY(viGpibControlREN, (u32 vi, u16 mode), vi, mode)

int32_t viDisableEvent(u32 vi, u32 event, u16 mechanism) { return 0; }
int32_t viDiscardEvents(u32 vi, u32 event, u16 mechanism) { return 0; }
