//go:build !noasm

#include "textflag.h"

// ROW_PRODUCTS adds a row's products with the pivot rows in Z0 to Z3.
#define ROW_PRODUCTS(row, a, b, c, d) \
	VFMADD231PD Z0, row, a; \
	VFMADD231PD Z1, row, b; \
	VFMADD231PD Z2, row, c; \
	VFMADD231PD Z3, row, d

#define ALL_PRODUCTS \
	ROW_PRODUCTS(Z4, Z16, Z17, Z18, Z19); \
	ROW_PRODUCTS(Z5, Z20, Z21, Z22, Z23); \
	ROW_PRODUCTS(Z6, Z24, Z25, Z26, Z27); \
	ROW_PRODUCTS(Z7, Z28, Z29, Z30, Z31)

// LOAD_COLUMNS loads the four pivot rows and the four rows, from the column in AX.
#define LOAD_COLUMNS(p0, p1, p2, p3, r0, r1, r2, r3) \
	VMOVUPD (R8)(AX*8), p0; \
	VMOVUPD (R9)(AX*8), p1; \
	VMOVUPD (R10)(AX*8), p2; \
	VMOVUPD (R11)(AX*8), p3; \
	VMOVUPD (SI)(AX*8), r0; \
	VMOVUPD (DI)(AX*8), r1; \
	VMOVUPD (R12)(AX*8), r2; \
	VMOVUPD (R13)(AX*8), r3

#define CLEAR(a, b, c, d) \
	VPXORQ a, a, a; \
	VPXORQ b, b, b; \
	VPXORQ c, c, c; \
	VPXORQ d, d, d

// FOLD leaves in a two partial sums of each of a, b, c and d, as ab ab cd cd.
#define FOLD(a, b, c, d) \
	VUNPCKLPD  b, a, Z0; \
	VUNPCKHPD  b, a, a; \
	VADDPD     Z0, a, a; \
	VUNPCKLPD  d, c, Z1; \
	VUNPCKHPD  d, c, c; \
	VADDPD     Z1, c, c; \
	VSHUFF64X2 $0x44, c, a, Z0; \
	VSHUFF64X2 $0xee, c, a, a; \
	VADDPD     Z0, a, a

// FINISH_PAIR subtracts two rows' folded sums from their tiles, and applies the triangle in Z11 to Z14.
#define FINISH_PAIR(first, second, a, b) \
	VSHUFF64X2    $0x88, b, a, Z0; \
	VSHUFF64X2    $0xdd, b, a, a; \
	VADDPD        Z0, a, a; \
	VMOVUPD       (first)(CX*8), Y2; \
	VINSERTF64X4  $1, (second)(CX*8), Z2, Z2; \
	VSUBPD        a, Z2, Z2; \
	VPERMPD       $0x00, Z2, Z3; \
	VFNMADD231PD  Z11, Z3, Z2; \
	VPERMPD       $0x55, Z2, Z3; \
	VFNMADD231PD  Z12, Z3, Z2; \
	VPERMPD       $0xaa, Z2, Z3; \
	VFNMADD231PD  Z13, Z3, Z2; \
	VMULPD        Z14, Z2, Z2; \
	VMOVUPD       Y2, (first)(CX*8); \
	VEXTRACTF64X4 $1, Z2, (second)(CX*8)

// func eliminateAVX512(rows, pivots *float64, length, stride, done int, t *triangle)
TEXT ·eliminateAVX512(SB), NOSPLIT, $0-48
	MOVQ            rows+0(FP), SI
	MOVQ            pivots+8(FP), R8
	MOVQ            length+16(FP), BX
	MOVQ            stride+24(FP), DX
	MOVQ            done+32(FP), CX
	MOVQ            t+40(FP), AX
	LEAQ            (SI)(BX*8), BX
	LEAQ            (R8)(DX*8), R9
	LEAQ            (R9)(DX*8), R10
	LEAQ            (R10)(DX*8), R11
	VBROADCASTF64X4 0(AX), Z11
	VBROADCASTF64X4 32(AX), Z12
	VBROADCASTF64X4 64(AX), Z13
	VBROADCASTF64X4 96(AX), Z14

four:
	LEAQ  (SI)(DX*8), DI
	LEAQ  (DI)(DX*8), R12
	LEAQ  (R12)(DX*8), R13
	CLEAR(Z16, Z17, Z18, Z19)
	CLEAR(Z20, Z21, Z22, Z23)
	CLEAR(Z24, Z25, Z26, Z27)
	CLEAR(Z28, Z29, Z30, Z31)
	XORQ  AX, AX
	TESTQ $4, CX
	JEQ   test

	// An odd tile takes half of each register, and its load clears the rest.
	LOAD_COLUMNS(Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7)
	ALL_PRODUCTS
	MOVQ $4, AX
	JMP  test

columns:
	LOAD_COLUMNS(Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	ALL_PRODUCTS
	ADDQ $8, AX

test:
	CMPQ AX, CX
	JLT  columns
	FOLD(Z16, Z17, Z18, Z19)
	FOLD(Z20, Z21, Z22, Z23)
	FOLD(Z24, Z25, Z26, Z27)
	FOLD(Z28, Z29, Z30, Z31)
	FINISH_PAIR(SI, DI, Z16, Z20)
	FINISH_PAIR(R12, R13, Z24, Z28)
	LEAQ (R13)(DX*8), SI
	CMPQ SI, BX
	JCS  four
	VZEROUPPER
	RET

// ADD_ROW adds the row at SI, times the factor at BX, to four sums, and moves on to the next.
#define ADD_ROW(a, b, c, d) \
	VBROADCASTSD (BX), Z8; \
	VFMADD231PD  0(SI), Z8, K1, a; \
	VFMADD231PD  64(SI), Z8, K2, b; \
	VFMADD231PD  128(SI), Z8, K3, c; \
	VFMADD231PD  192(SI), Z8, K4, d; \
	ADDQ         $8, BX; \
	LEAQ         (SI)(DX*8), SI

// func addRowsAVX512(sum, rows, factors *float64, count, stride int, columns uint64)
TEXT ·addRowsAVX512(SB), NOSPLIT, $0-48
	MOVQ      sum+0(FP), DI
	MOVQ      rows+8(FP), SI
	MOVQ      factors+16(FP), BX
	MOVQ      count+24(FP), CX
	MOVQ      stride+32(FP), DX
	KMOVQ     columns+40(FP), K1
	KSHIFTRQ  $8, K1, K2
	KSHIFTRQ  $16, K1, K3
	KSHIFTRQ  $24, K1, K4
	VMOVUPD.Z 0(DI), K1, Z0
	VMOVUPD.Z 64(DI), K2, Z1
	VMOVUPD.Z 128(DI), K3, Z2
	VMOVUPD.Z 192(DI), K4, Z3
	VPXORQ    Z4, Z4, Z4
	VPXORQ    Z5, Z5, Z5
	VPXORQ    Z6, Z6, Z6
	VPXORQ    Z7, Z7, Z7

	// Alternate rows have sums of their own, which halves the chain of dependent additions.
loop:
	ADD_ROW(Z0, Z1, Z2, Z3)
	DECQ CX
	JEQ  done
	ADD_ROW(Z4, Z5, Z6, Z7)
	DECQ CX
	JNE  loop

done:
	VADDPD  Z4, Z0, Z0
	VADDPD  Z5, Z1, Z1
	VADDPD  Z6, Z2, Z2
	VADDPD  Z7, Z3, Z3
	VMOVUPD Z0, K1, 0(DI)
	VMOVUPD Z1, K2, 64(DI)
	VMOVUPD Z2, K3, 128(DI)
	VMOVUPD Z3, K4, 192(DI)
	VZEROUPPER
	RET

// FIRST_LANES sets K1 to the first min(count, 8) lanes, and uses AX and CX.
#define FIRST_LANES(count) \
	MOVQ    $8, CX; \
	CMPQ    count, CX; \
	CMOVQLT count, CX; \
	MOVQ    $1, AX; \
	SHLQ    CX, AX; \
	DECQ    AX; \
	KMOVW   AX, K1

// func addOuterAVX512(diagonal, v *float64, length, width, skip int, weight float64)
TEXT ·addOuterAVX512(SB), NOSPLIT, $0-48
	MOVQ         diagonal+0(FP), DI
	MOVQ         v+8(FP), SI
	MOVQ         length+16(FP), BX
	MOVQ         width+24(FP), DX
	MOVQ         skip+32(FP), R8
	VBROADCASTSD weight+40(FP), Z0
	INCQ         DX
	IMULQ        R8, DX

row:
	CMPQ        (SI), $0
	JEQ         next
	VMULPD.BCST (SI), Z0, Z1
	MOVQ        BX, R9
	XORQ        R10, R10
	JMP         test

whole:
	VMOVUPD     (DI)(R10*8), Z2
	VFMADD231PD (SI)(R10*8), Z1, Z2
	VMOVUPD     Z2, (DI)(R10*8)
	ADDQ        $8, R10
	SUBQ        $8, R9

test:
	CMPQ        R9, $8
	JGT         whole
	FIRST_LANES(R9)
	VMOVUPD.Z   (DI)(R10*8), K1, Z2
	VFMADD231PD (SI)(R10*8), Z1, K1, Z2
	VMOVUPD     Z2, K1, (DI)(R10*8)

next:
	LEAQ (DI)(DX*8), DI
	LEAQ (SI)(R8*8), SI
	SUBQ R8, BX
	JGT  row
	VZEROUPPER
	RET

// func expAVX512(v *float64, length int, c *expConstants)
TEXT ·expAVX512(SB), NOSPLIT, $0-24
	MOVQ         v+0(FP), SI
	MOVQ         length+8(FP), BX
	MOVQ         c+16(FP), DI
	VBROADCASTSD 0(DI), Z4
	VBROADCASTSD 8(DI), Z5

loop:
	FIRST_LANES(BX)
	VMOVUPD.Z         (SI), K1, Z0
	VMAXPD            Z0, Z4, Z0  // in this order a NaN passes
	VMINPD            Z0, Z5, Z0
	VMULPD.BCST       16(DI), Z0, Z1
	VRNDSCALEPD       $8, Z1, Z1
	VFNMADD231PD.BCST 24(DI), Z1, Z0
	VFNMADD231PD.BCST 32(DI), Z1, Z0
	VBROADCASTSD      (40+13*8)(DI), Z2
	MOVQ              $12, AX

horner:
	VFMADD213PD.BCST 40(DI)(AX*8), Z0, Z2
	DECQ             AX
	JGE              horner
	VSCALEFPD        Z1, Z2, Z2
	VMOVUPD          Z2, K1, (SI)
	ADDQ             $64, SI
	SUBQ             $8, BX
	JGT              loop
	VZEROUPPER
	RET
