//go:build !noasm && !gccgo && !safe

#include "textflag.h"

// COLUMN adds the products of a right column, in Y10, with the left ones, in Y8 and Y9, to its two sums.
#define COLUMN(first, second) \
	VMULPD Y10, Y8, Y11;      \
	VMULPD Y10, Y9, Y12;      \
	VADDPD Y11, first, first; \
	VADDPD Y12, second, second

// FOLD sets dst to s0 + s2 and s1 + s3 of x, and then the same of y.
#define FOLD(x, y, dst) \
	VPERM2F128 $0x20, y, x, dst; \
	VPERM2F128 $0x31, y, x, Y10; \
	VADDPD     Y10, dst, dst

// ROW stores the totals of four registers.
#define ROW(a, b, c, d, row) \
	FOLD(a, c, Y8);     \
	FOLD(b, d, Y9);     \
	VHADDPD Y9, Y8, Y8; \
	VMOVUPD Y8, row

// func multiplyWithAVX(t *tile, left *[2][]float64, right *[4][]float64)
TEXT ·multiplyWithAVX(SB), NOSPLIT, $0-24
	// A slice takes 24 bytes, and starts with its pointer and its length.
	MOVQ left+8(FP), AX
	MOVQ 0(AX), SI
	MOVQ 8(AX), CX
	MOVQ 24(AX), DI
	MOVQ right+16(FP), AX
	MOVQ 0(AX), R8
	MOVQ 24(AX), R9
	MOVQ 48(AX), R10
	MOVQ 72(AX), R11

	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	VXORPD Y6, Y6, Y6
	VXORPD Y7, Y7, Y7
	XORQ   AX, AX
	MOVQ   CX, DX
	ANDQ   $-4, DX
	JMP    testFours

fours:
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD (DI)(AX*8), Y9
	VMOVUPD (R8)(AX*8), Y10
	COLUMN(Y0, Y4)
	VMOVUPD (R9)(AX*8), Y10
	COLUMN(Y1, Y5)
	VMOVUPD (R10)(AX*8), Y10
	COLUMN(Y2, Y6)
	VMOVUPD (R11)(AX*8), Y10
	COLUMN(Y3, Y7)
	ADDQ    $4, AX

testFours:
	CMPQ AX, DX
	JLT  fours
	JMP  testRest

rest:
	// Loading one number clears the other three lanes, whose sums then gain nothing.
	VMOVSD (SI)(AX*8), X8
	VMOVSD (DI)(AX*8), X9
	VMOVSD (R8)(AX*8), X10
	COLUMN(Y0, Y4)
	VMOVSD (R9)(AX*8), X10
	COLUMN(Y1, Y5)
	VMOVSD (R10)(AX*8), X10
	COLUMN(Y2, Y6)
	VMOVSD (R11)(AX*8), X10
	COLUMN(Y3, Y7)
	INCQ   AX

testRest:
	CMPQ AX, CX
	JLT  rest

	MOVQ t+0(FP), AX
	ROW(Y0, Y1, Y2, Y3, 0(AX))
	ROW(Y4, Y5, Y6, Y7, 32(AX))
	VZEROUPPER
	RET
