# Run as ports/counterpoise in MicroPython's source tree.
include ../../py/mkenv.mk
CROSS_COMPILE = arm-none-eabi-
MICROPY_ROM_TEXT_COMPRESSION = 1
MICROPY_VFS_LFS2 = 1
include $(TOP)/py/py.mk
include $(TOP)/extmod/extmod.mk

CFLAGS += -I. -I$(TOP) -I$(BUILD) -std=gnu99 -Wall -Os -DNDEBUG -mthumb -mcpu=cortex-m0
CFLAGS += -ffunction-sections -fdata-sections
$(BUILD)/py/map.o $(BUILD)/py/mpz.o $(BUILD)/py/vm.o: CFLAGS += -O2

SRC_C = main.c machine.c shared/libc/string0.c shared/runtime/gchelper_native.c \
	shared/runtime/stdout_helpers.c shared/runtime/sys_stdio_mphal.c shared/timeutils/timeutils.c \
	$(SRC_LIB_LIBM_C) $(SRC_LIB_LIBM_SQRT_SW_C)
SRC_QSTR += main.c machine.c shared/runtime/sys_stdio_mphal.c
OBJ = $(PY_O) $(addprefix $(BUILD)/, $(SRC_C:.c=.o) shared/runtime/gchelper_thumb1.o)

all: $(BUILD)/firmware.elf

$(BUILD)/firmware.elf: $(OBJ)
	$(Q)$(CC) $(CFLAGS) -nostdlib -T memory.ld -Wl,--gc-sections -o $@ $^ -lgcc

include $(TOP)/py/mkrules.mk
