/* QEMU's micro:bit, with its memories enlarged. The stack is lowest, so an overflow faults. */
MEMORY {
    ROM : ORIGIN = 0x00000000, LENGTH = 1M
    RAM : ORIGIN = 0x20000000, LENGTH = 4M
}
SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.exidx*) . = ALIGN(4); } > ROM
    .stack (NOLOAD) : { stack_bottom = .; . += 8K; stack_top = .; } > RAM
    .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > ROM
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM AT > RAM
    .noinit (NOLOAD) : { *(.noinit) . = ALIGN(4096); heap_start = .; } > RAM AT > RAM
}
