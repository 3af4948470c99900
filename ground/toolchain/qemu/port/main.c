// Start-up, the clock and the pipes to the host. Like a Pico, it mounts littlefs and runs main.py.
#include <string.h>

#include "lib/littlefs/lfs2.h"
#include "py/compile.h"
#include "py/cstack.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "shared/runtime/gchelper.h"

#define STACK_PAINT 0xA5A5A5A5
#define TIMER(offset) (*(volatile uint32_t *)(0x40008000 + (offset)))

enum { TIMER_START = 0, TIMER_CAPTURE = 0x40, TIMER_BITS = 0x508, TIMER_SCALE = 0x510, TIMER_VALUE = 0x540 };
enum { SYS_OPEN = 1, SYS_WRITE = 5, SYS_READ = 6, SYS_EXIT = 0x18, EXIT_SUCCESS_CODE = 0x20026 };

extern uint32_t stack_bottom[], stack_top[], data_image[], data_start[], data_end[], bss_end[];
extern char heap_start[];

lasting_t lasting __attribute__((section(".noinit")));
static uint32_t from_host, to_host, console;

static uint32_t semihost(uint32_t operation, const void *argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile ("bkpt 0xAB" : "+r" (r0) : "r" (r1) : "memory");
    return r0;
}

static NORETURN void stop(bool well) {
    for (;;) {
        semihost(SYS_EXIT, (void *)(well ? EXIT_SUCCESS_CODE : 1));
    }
}

static uint32_t open_standard_stream(uint32_t number) {
    return semihost(SYS_OPEN, (uint32_t[]) {(uint32_t)":tt", 4 * number, 3});
}

static void transfer(uint32_t operation, uint32_t stream, uint32_t address, uint32_t count) {
    while (count) {
        uint32_t left = semihost(operation, (uint32_t[]) {stream, address, count});
        if (left >= count) {
            stop(false); // the host has gone
        }
        address += count - left;
        count = left;
    }
}

void host_read(void *data, size_t count) {
    transfer(SYS_READ, from_host, (uint32_t)data, count);
}

void host_write(const void *data, size_t count) {
    transfer(SYS_WRITE, to_host, (uint32_t)data, count);
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t count) {
    transfer(SYS_WRITE, console, (uint32_t)text, count);
    return count;
}

// Under -icount shift=10 an instruction takes 1.024 ticks of the timer.
uint64_t now_us(void) {
    TIMER(TIMER_CAPTURE) = 1;
    uint32_t timer = TIMER(TIMER_VALUE);
    lasting.ticks += timer - lasting.timer;
    lasting.timer = timer;
    return lasting.waited_us + lasting.ticks * 1000 / (1024 * lasting.settings.instructions_per_us);
}

uint32_t deepest_stack_bytes(void) {
    uint32_t *word = stack_bottom;
    while (*word == STACK_PAINT) {
        word++;
    }
    return 4 * (stack_top - word);
}

static int flash_read(const struct lfs2_config *_, lfs2_block_t block, lfs2_off_t at, void *data, lfs2_size_t count) {
    memcpy(data, &lasting.flash[block][at], count);
    return 0;
}

static int flash_write(const struct lfs2_config *_, lfs2_block_t block, lfs2_off_t at, const void *data, lfs2_size_t count) {
    memcpy(&lasting.flash[block][at], data, count);
    return 0;
}

static int flash_erase(const struct lfs2_config *_, lfs2_block_t block) {
    memset(lasting.flash[block], 0xFF, FLASH_BLOCK_BYTES);
    return 0;
}

static int flash_sync(const struct lfs2_config *_) {
    return 0;
}

static void install_files(void) {
    static uint32_t buffers[4][64];
    static const struct lfs2_config config = {
        .read = flash_read, .prog = flash_write, .erase = flash_erase, .sync = flash_sync,
        .read_size = 32, .prog_size = 256, .cache_size = 256, .lookahead_size = 32, .block_cycles = 100,
        .block_size = FLASH_BLOCK_BYTES, .block_count = FLASH_BLOCKS,
        .read_buffer = buffers[0], .prog_buffer = buffers[1], .lookahead_buffer = buffers[2],
    };
    static const struct lfs2_file_config file_config = {.buffer = buffers[3]};
    lfs2_t system;
    lfs2_file_t file;
    struct { char name[60]; uint32_t bytes; } head;
    bool failed = lfs2_format(&system, &config) || lfs2_mount(&system, &config);
    while (host_read(&head, sizeof head), !failed && head.name[0]) {
        host_read(heap_start, head.bytes);
        failed = lfs2_file_opencfg(&system, &file, head.name, LFS2_O_WRONLY | LFS2_O_CREAT, &file_config)
            || lfs2_file_write(&system, &file, heap_start, head.bytes) < 0
            || lfs2_file_close(&system, &file);
    }
    if (failed) {
        mp_hal_stdout_tx_str("the files do not fit the flash\n");
        stop(false);
    }
}

// The size asked for is what Python can use; the collector's tables come on top.
static void make_heap(uint32_t bytes) {
    gc_info_t info = {0};
    for (uint32_t gross = bytes + bytes * 3 / 128; info.total < bytes; gross += 4) {
        gc_init(heap_start, heap_start + gross);
        gc_info(&info);
    }
    memset(MP_STATE_MEM(area).gc_pool_start, 0, info.total);
}

static void run(mp_lexer_t *source) {
    qstr name = source->source_name;
    mp_parse_tree_t tree = mp_parse(source, MP_PARSE_FILE_INPUT);
    mp_call_function_0(mp_compile(&tree, name, false));
}

static NORETURN void start(void) {
    static const char mount[] =
        "import machine, vfs\nvfs.mount(vfs.VfsLfs2(machine.Flash(), progsize=256), '/')\ndel vfs";
    memcpy(data_start, data_image, 4 * (data_end - data_start));
    memset(data_end, 0, 4 * (bss_end - data_end));
    from_host = open_standard_stream(0);
    to_host = open_standard_stream(1);
    console = open_standard_stream(2);
    if (!lasting.boots++) {
        host_read(&lasting.settings, sizeof lasting.settings);
        install_files();
        for (volatile uint32_t *word = stack_bottom; word < (uint32_t *)__builtin_frame_address(0) - 128; word++) {
            *word = STACK_PAINT;
        }
        TIMER(TIMER_BITS) = 3; // 32 of them
        TIMER(TIMER_SCALE) = 4; // 1 MHz
        TIMER(TIMER_START) = 1;
    }
    mp_cstack_init_with_top(stack_top, 4 * (stack_top - stack_bottom));
    make_heap(lasting.settings.heap_bytes);
    mp_init();
    nlr_buf_t handler;
    if (nlr_push(&handler) == 0) {
        run(mp_lexer_new_from_str_len(MP_QSTR_, mount, sizeof mount - 1, 0));
        run(mp_lexer_new_from_file(qstr_from_str("main.py")));
        stop(true);
    }
    mp_obj_print_exception(&mp_plat_print, handler.ret_val);
    stop(false);
}

void reset(void) {
    __asm__ volatile ("mov sp, %0\nbx %1" : : "r" (stack_top), "r" (start));
    __builtin_unreachable();
}

__attribute__((used)) static void report_fault(const uint32_t *saved) {
    mp_printf(&mp_plat_print, "hard fault at %08x\n", saved[6]);
    stop(false);
}

__attribute__((naked)) static void fault(void) {
    __asm__ ("mov r0, sp\nbl report_fault");
}

__attribute__((section(".vectors"), used)) static const void *const vectors[] = {stack_top, start, fault, fault};

void nlr_jump_fail(void *error) {
    mp_obj_print_exception(&mp_plat_print, error);
    stop(false);
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}
