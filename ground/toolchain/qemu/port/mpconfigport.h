// MicroPython for QEMU's Cortex-M0, configured as the rp2 port is wherever memory or speed depends on it.
#include <alloca.h>
#include <stdint.h>

#define MICROPY_CONFIG_ROM_LEVEL (MICROPY_CONFIG_ROM_LEVEL_EXTRA_FEATURES)
#define MICROPY_ALLOC_PATH_MAX (128)
#define MICROPY_EMIT_THUMB (1)
#define MICROPY_EMIT_THUMB_ARMV7M (0)
#define MICROPY_ENABLE_EMERGENCY_EXCEPTION_BUF (1)
#define MICROPY_ENABLE_GC (1)
#define MICROPY_FLOAT_IMPL (MICROPY_FLOAT_IMPL_FLOAT)
#define MICROPY_GC_STACK_ENTRY_TYPE uint16_t
#define MICROPY_LONGINT_IMPL (MICROPY_LONGINT_IMPL_MPZ)
#define MICROPY_OPT_COMPUTED_GOTO (1)
#define MICROPY_PERSISTENT_CODE_LOAD (1)
#define MICROPY_QSTR_BYTES_IN_HASH (1)
#define MICROPY_READER_VFS (1)
#define MICROPY_STACK_CHECK_MARGIN (256)
#define MICROPY_USE_INTERNAL_ERRNO (1)
#define MICROPY_VFS (1)

#define MICROPY_HW_BOARD_NAME "QEMU"
#define MICROPY_HW_MCU_NAME "RP2040"
#define MICROPY_PY_SYS_PLATFORM "rp2"

// There is no prompt, and nothing to wait for.
#define MICROPY_HELPER_REPL (0)
#define MICROPY_KBD_EXCEPTION (0)
#define MICROPY_PY_ASYNCIO (0)
#define MICROPY_PY_BUILTINS_HELP (0)
#define MICROPY_PY_BUILTINS_INPUT (0)
#define MICROPY_PY_SELECT (0)
#define MICROPY_PY_SYS_PS1_PS2 (0)
#define MICROPY_PY_TIME (1)

#define MICROPY_MAKE_POINTER_CALLABLE(p) ((void *)((mp_uint_t)(p) | 1))
#define MP_NEED_LOG2 (1)
#define MP_SSIZE_MAX (0x7fffffff)
#define MP_STATE_PORT MP_STATE_VM

typedef int mp_int_t;
typedef unsigned mp_uint_t;
typedef long mp_off_t;
