// What main.c and machine.c share. The host's end of each record is in ../computer.py.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FLASH_BLOCK_BYTES 4096
#define FLASH_BLOCKS 352

typedef struct {
    uint32_t heap_bytes, instructions_per_us, erase_ms;
} settings_t;

// All that outlives a reset.
typedef struct {
    settings_t settings;
    uint64_t ticks, waited_us;
    uint32_t timer, boots, watchdog_scratch;
    uint8_t flash[FLASH_BLOCKS][FLASH_BLOCK_BYTES];
} lasting_t;

extern lasting_t lasting;

void host_read(void *data, size_t count);
void host_write(const void *data, size_t count);
uint64_t now_us(void);
uint32_t deepest_stack_bytes(void);
__attribute__((noreturn)) void reset(void);

#define mp_hal_time_ns() (1000 * now_us())
#define mp_hal_stdin_rx_chr() (4) // there is no console input: end of file
#define mp_hal_stdio_poll(flags) (0)
