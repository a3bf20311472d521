/* The addresses of Arm's MPS2 board, with only as much memory as a small microcontroller has.
 * The RAM holds the state, main.c's buffer for a snapshot of it, and the stack. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 144K
}
ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* First in RAM, so that it cannot grow into the state. */
    .stack (NOLOAD) : { . += 8K; stack_top = .; } > RAM

    .data : ALIGN(8) { *(.data*) } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(8) { *(.bss*) *(COMMON) } > RAM
}

data_image = LOADADDR(.data);
data_begin = ADDR(.data);
data_size = SIZEOF(.data);
bss_begin = ADDR(.bss);
bss_size = SIZEOF(.bss);
