//go:build !noasm && !gccgo && !safe

#include "textflag.h"

// COLUMN adds a right column's products with the left ones, in Y8 and Y9, to its two sums.
#define COLUMN(start, first, second) \
	VMOVUPD (start)(AX*8), Y10; \
	VMULPD  Y10, Y8, Y11;       \
	VMULPD  Y10, Y9, Y12;       \
	VADDPD  Y11, first, first;  \
	VADDPD  Y12, second, second

// func sumLanes(sums *[2][4][4]float64, left *[2][]float64, right *[4][]float64, count int)
TEXT ·sumLanes(SB), NOSPLIT, $0-32
	// A slice takes 24 bytes, and starts with its pointer.
	MOVQ left+8(FP), AX
	MOVQ 0(AX), SI
	MOVQ 24(AX), DI
	MOVQ right+16(FP), AX
	MOVQ 0(AX), R8
	MOVQ 24(AX), R9
	MOVQ 48(AX), R10
	MOVQ 72(AX), R11
	MOVQ count+24(FP), CX

	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORQ   AX, AX
	JMP    test

loop:
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD (DI)(AX*8), Y9
	COLUMN(R8, Y0, Y4)
	COLUMN(R9, Y1, Y5)
	COLUMN(R10, Y2, Y6)
	COLUMN(R11, Y3, Y7)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  loop

	MOVQ    sums+0(FP), AX
	VMOVUPD Y0, 0(AX)
	VMOVUPD Y1, 32(AX)
	VMOVUPD Y2, 64(AX)
	VMOVUPD Y3, 96(AX)
	VMOVUPD Y4, 128(AX)
	VMOVUPD Y5, 160(AX)
	VMOVUPD Y6, 192(AX)
	VMOVUPD Y7, 224(AX)
	VZEROUPPER
	RET
