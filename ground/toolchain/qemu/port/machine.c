// The parts of a Pico's `machine` that the flight program uses, and the time that they take.
#include <string.h>

#include "extmod/vfs.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/ringbuf.h"
#include "py/runtime.h"
#include "py/stream.h"

#define LINES 2
#define EXCHANGE_US 10000
#define US_PER_BYTE 87 // at 115,200 baud
#define PAGE_WRITE_US 400
#define FIRST_TICKS_MS ((1 << 30) - 20000) // so that every flight sees the clock wrap
#define WATCHDOG_SCRATCH 0x4005801C
#define WATCHDOG_ENABLED 0x6AB73121 // what the Pico SDK leaves there

enum { PWRON_RESET = 1, WDT_RESET = 3 };

typedef struct {
    mp_obj_base_t base;
    ringbuf_t received, sent;
    uint64_t idle_us;
} uart_t;

static uart_t uarts[LINES];
static uint64_t exchanged_us, fed_us, watchdog_us;
static uint32_t free_at_start;

// Tell the host the time and what was sent, and take what has arrived since the last exchange.
static void exchange(bool interrupts_were_off) {
    if (!uarts[0].base.type || !uarts[1].base.type) {
        return;
    }
    exchanged_us = now_us();
    host_write((uint32_t[]) {exchanged_us / 1000, lasting.boots, free_at_start, deepest_stack_bytes(), interrupts_were_off}, 20);
    for (uart_t *uart = uarts; uart < uarts + LINES; uart++) {
        uint32_t count = uart->sent.iput;
        host_write(&count, sizeof count);
        host_write(uart->sent.buf, count);
        uart->sent.iput = 0;
    }
    for (uart_t *uart = uarts; uart < uarts + LINES; uart++) {
        static uint8_t arrived[2048];
        uint32_t count;
        host_read(&count, sizeof count);
        host_read(arrived, count);
        for (uint32_t at = 0; at < count; at++) {
            ringbuf_put(&uart->received, arrived[at]); // lost if there is no room
        }
    }
}

static uint64_t keep_up(void) {
    uint64_t now = now_us();
    if (watchdog_us && now - fed_us > watchdog_us) {
        reset();
    }
    if (now - exchanged_us >= EXCHANGE_US) {
        exchange(false);
    }
    return now;
}

static void stall(uint32_t duration_us) {
    exchange(false);
    lasting.waited_us += duration_us;
    exchange(true);
}

mp_uint_t mp_hal_ticks_ms(void) {
    return FIRST_TICKS_MS + keep_up() / 1000;
}

mp_uint_t mp_hal_ticks_us(void) {
    return keep_up();
}

mp_uint_t mp_hal_ticks_cpu(void) {
    return keep_up();
}

void mp_hal_delay_us(mp_uint_t duration) {
    lasting.waited_us += duration;
    keep_up();
}

void mp_hal_delay_ms(mp_uint_t duration) {
    mp_hal_delay_us(1000 * duration);
}

#define METHOD(name, function) {MP_ROM_QSTR(name), MP_ROM_PTR(&function)}

static mp_obj_t uart_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *arguments) {
    mp_map_t named;
    mp_map_init_fixed_table(&named, keywords, arguments + count);
    uart_t *uart = &uarts[mp_obj_get_int(arguments[0]) % LINES];
    ringbuf_t *buffers[] = {&uart->received, &uart->sent};
    const qstr names[] = {MP_QSTR_rxbuf, MP_QSTR_txbuf};
    for (int i = 0; i < 2; i++) {
        mp_map_elem_t *size = mp_map_lookup(&named, MP_OBJ_NEW_QSTR(names[i]), MP_MAP_LOOKUP);
        ringbuf_alloc(buffers[i], (size ? mp_obj_get_int(size->value) : 256) + 1);
        MP_STATE_VM(uart_buffers)[2 * (uart - uarts) + i] = buffers[i]->buf;
    }
    uart->base.type = type;
    return uart;
}
MP_REGISTER_ROOT_POINTER(void *uart_buffers[4]);

static mp_obj_t uart_any(mp_obj_t self) {
    return MP_OBJ_NEW_SMALL_INT(ringbuf_avail(&((uart_t *)self)->received));
}
static MP_DEFINE_CONST_FUN_OBJ_1(uart_any_obj, uart_any);

static mp_obj_t uart_txdone(mp_obj_t self) {
    return mp_obj_new_bool(keep_up() >= ((uart_t *)self)->idle_us);
}
static MP_DEFINE_CONST_FUN_OBJ_1(uart_txdone_obj, uart_txdone);

static mp_uint_t uart_read(mp_obj_t self, void *data, mp_uint_t count, int *error) {
    ringbuf_t *received = &((uart_t *)self)->received;
    count = MIN(count, ringbuf_avail(received));
    ringbuf_get_bytes(received, data, count);
    *error = count ? 0 : MP_EAGAIN;
    return count ? count : MP_STREAM_ERROR;
}

static mp_uint_t uart_write(mp_obj_t self, const void *data, mp_uint_t count, int *error) {
    uart_t *uart = self;
    if (ringbuf_free(&uart->sent) < count) {
        exchange(false);
    }
    count = MIN(count, ringbuf_free(&uart->sent));
    ringbuf_put_bytes(&uart->sent, data, count);
    uart->idle_us = MAX(uart->idle_us, now_us()) + US_PER_BYTE * count;
    return count;
}

static const mp_rom_map_elem_t uart_table[] = {
    METHOD(MP_QSTR_any, uart_any_obj),
    METHOD(MP_QSTR_txdone, uart_txdone_obj),
    METHOD(MP_QSTR_readinto, mp_stream_readinto_obj),
    METHOD(MP_QSTR_write, mp_stream_write_obj),
};
static MP_DEFINE_CONST_DICT(uart_methods, uart_table);
static const mp_stream_p_t uart_stream = {.read = uart_read, .write = uart_write};
static MP_DEFINE_CONST_OBJ_TYPE(uart_type, MP_QSTR_UART, MP_TYPE_FLAG_NONE,
    make_new, uart_new, protocol, &uart_stream, locals_dict, &uart_methods);

static mp_obj_t watchdog_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *arguments) {
    watchdog_us = 1000 * mp_obj_get_int(arguments[count + 1]); // timeout=
    fed_us = now_us();
    lasting.watchdog_scratch = WATCHDOG_ENABLED;
    return mp_obj_malloc(mp_obj_base_t, type);
}

// The program has started when it first feeds the watchdog with the heap locked.
static mp_obj_t watchdog_feed(mp_obj_t self) {
    if (!free_at_start && gc_is_locked()) {
        gc_info_t info;
        gc_collect();
        gc_info(&info);
        free_at_start = info.free;
    }
    fed_us = keep_up();
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(watchdog_feed_obj, watchdog_feed);

static const mp_rom_map_elem_t watchdog_table[] = {METHOD(MP_QSTR_feed, watchdog_feed_obj)};
static MP_DEFINE_CONST_DICT(watchdog_methods, watchdog_table);
static MP_DEFINE_CONST_OBJ_TYPE(watchdog_type, MP_QSTR_WDT, MP_TYPE_FLAG_NONE,
    make_new, watchdog_new, locals_dict, &watchdog_methods);

static mp_obj_t flash_new(const mp_obj_type_t *type, size_t count, size_t keywords, const mp_obj_t *arguments) {
    return mp_obj_malloc(mp_obj_base_t, type);
}

static uint8_t *flash_place(const mp_obj_t *arguments, mp_buffer_info_t *buffer) {
    mp_get_buffer_raise(arguments[2], buffer, MP_BUFFER_READ);
    return &lasting.flash[mp_obj_get_int(arguments[1])][mp_obj_get_int(arguments[3])];
}

static mp_obj_t flash_read(size_t count, const mp_obj_t *arguments) {
    mp_buffer_info_t buffer;
    uint8_t *place = flash_place(arguments, &buffer);
    memcpy(buffer.buf, place, buffer.len);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(flash_read_obj, 4, 4, flash_read);

static mp_obj_t flash_write(size_t count, const mp_obj_t *arguments) {
    mp_buffer_info_t buffer;
    uint8_t *place = flash_place(arguments, &buffer);
    memcpy(place, buffer.buf, buffer.len);
    stall(PAGE_WRITE_US * buffer.len / 256);
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(flash_write_obj, 4, 4, flash_write);

static mp_obj_t flash_ioctl(mp_obj_t self, mp_obj_t request, mp_obj_t block) {
    switch (mp_obj_get_int(request)) {
        case MP_BLOCKDEV_IOCTL_BLOCK_COUNT:
            return MP_OBJ_NEW_SMALL_INT(FLASH_BLOCKS);
        case MP_BLOCKDEV_IOCTL_BLOCK_SIZE:
            return MP_OBJ_NEW_SMALL_INT(FLASH_BLOCK_BYTES);
        case MP_BLOCKDEV_IOCTL_BLOCK_ERASE:
            memset(lasting.flash[mp_obj_get_int(block)], 0xFF, FLASH_BLOCK_BYTES);
            stall(1000 * lasting.settings.erase_ms);
    }
    return MP_OBJ_NEW_SMALL_INT(0);
}
static MP_DEFINE_CONST_FUN_OBJ_3(flash_ioctl_obj, flash_ioctl);

static const mp_rom_map_elem_t flash_table[] = {
    METHOD(MP_QSTR_readblocks, flash_read_obj),
    METHOD(MP_QSTR_writeblocks, flash_write_obj),
    METHOD(MP_QSTR_ioctl, flash_ioctl_obj),
};
static MP_DEFINE_CONST_DICT(flash_methods, flash_table);
static MP_DEFINE_CONST_OBJ_TYPE(flash_type, MP_QSTR_Flash, MP_TYPE_FLAG_NONE,
    make_new, flash_new, locals_dict, &flash_methods);

static mp_obj_t memory_word(mp_obj_t self, mp_obj_t address, mp_obj_t value) {
    if (value != MP_OBJ_SENTINEL || mp_obj_get_int_truncated(address) != WATCHDOG_SCRATCH) {
        mp_raise_ValueError(MP_ERROR_TEXT("not emulated"));
    }
    return mp_obj_new_int(lasting.watchdog_scratch);
}
static MP_DEFINE_CONST_OBJ_TYPE(memory_type, MP_QSTR_mem, MP_TYPE_FLAG_NONE, subscr, memory_word);
static const mp_obj_base_t memory = {&memory_type};

// An RP2040 resets itself through its watchdog, and reports that as the cause.
static mp_obj_t machine_reset(void) {
    lasting.watchdog_scratch = 0;
    reset();
}
static MP_DEFINE_CONST_FUN_OBJ_0(machine_reset_obj, machine_reset);

static mp_obj_t machine_reset_cause(void) {
    return MP_OBJ_NEW_SMALL_INT(lasting.boots == 1 ? PWRON_RESET : WDT_RESET);
}
static MP_DEFINE_CONST_FUN_OBJ_0(machine_reset_cause_obj, machine_reset_cause);

static const mp_rom_map_elem_t machine_table[] = {
    METHOD(MP_QSTR_Flash, flash_type),
    METHOD(MP_QSTR_Pin, mp_identity_obj),
    METHOD(MP_QSTR_UART, uart_type),
    METHOD(MP_QSTR_WDT, watchdog_type),
    METHOD(MP_QSTR_mem32, memory),
    METHOD(MP_QSTR_reset, machine_reset_obj),
    METHOD(MP_QSTR_reset_cause, machine_reset_cause_obj),
    {MP_ROM_QSTR(MP_QSTR_WDT_RESET), MP_ROM_INT(WDT_RESET)},
};
static MP_DEFINE_CONST_DICT(machine_globals, machine_table);
const mp_obj_module_t machine_module = {{&mp_type_module}, (mp_obj_dict_t *)&machine_globals};
MP_REGISTER_MODULE(MP_QSTR_machine, machine_module);
