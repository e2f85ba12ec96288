//go:build !noasm

#include "textflag.h"

// PRODUCTS adds a pivot row's products with both rows to a and b.
#define PRODUCTS(pivot, a, b) \
	VMOVUPD     (pivot)(AX*8), Y10; \
	VFMADD231PD Y8, Y10, a; \
	VFMADD231PD Y9, Y10, b

// FOUR_ROWS points R9, R10 and R11 at the rows after R8, with the stride in DX.
#define FOUR_ROWS \
	LEAQ (R8)(DX*8), R9; \
	LEAQ (R9)(DX*8), R10; \
	LEAQ (R10)(DX*8), R11

// SUM_LANES leaves in d the sums of the lanes of a, b, c and d.
#define SUM_LANES(a, b, c, d) \
	VHADDPD    b, a, a; \
	VHADDPD    d, c, c; \
	VPERM2F128 $0x21, c, a, b; \
	VBLENDPD   $0x0c, c, a, d; \
	VADDPD     b, d, d

// FINISH sums the lanes of a, b, c and d into one vector, subtracts it from the
// row's tile, and applies the triangle in Y11 to Y14.
#define FINISH(row, a, b, c, d) \
	SUM_LANES(a, b, c, d); \
	VMOVUPD      (row)(CX*8), a; \
	VSUBPD       d, a, a; \
	VPERMPD      $0x00, a, b; \
	VFNMADD231PD Y11, b, a; \
	VPERMPD      $0x55, a, b; \
	VFNMADD231PD Y12, b, a; \
	VPERMPD      $0xaa, a, b; \
	VFNMADD231PD Y13, b, a; \
	VMULPD       Y14, a, a; \
	VMOVUPD      a, (row)(CX*8)

// DOT_ROWS adds to Y0 to Y3 the four rows' products with the tile of SI at AX.
#define DOT_ROWS \
	VMOVUPD     (SI)(AX*8), Y4; \
	VFMADD231PD (R8)(AX*8), Y4, Y0; \
	VFMADD231PD (R9)(AX*8), Y4, Y1; \
	VFMADD231PD (R10)(AX*8), Y4, Y2; \
	VFMADD231PD (R11)(AX*8), Y4, Y3

// SUBTRACT_ROWS subtracts the four rows, times Y0 to Y3, from the tile of SI that ends at end.
#define SUBTRACT_ROWS(end) \
	VMOVUPD      -32(SI)(end*8), Y4; \
	VFNMADD231PD -32(R11)(end*8), Y3, Y4; \
	VFNMADD231PD -32(R10)(end*8), Y2, Y4; \
	VFNMADD231PD -32(R9)(end*8), Y1, Y4; \
	VFNMADD231PD -32(R8)(end*8), Y0, Y4; \
	VMOVUPD      Y4, -32(SI)(end*8)

// SCALE_STEP multiplies step by the reciprocal of a pivot of the tile at CX.
#define SCALE_STEP(pivot, step) \
	VBROADCASTSD pivot(DI)(CX*8), Y7; \
	VMULPD       Y7, step, step

// func eliminateAVX2(rows, pivots *float64, length, stride, done int, t *triangle)
TEXT ·eliminateAVX2(SB), NOSPLIT, $0-48
	MOVQ    rows+0(FP), SI
	MOVQ    pivots+8(FP), R8
	MOVQ    length+16(FP), BX
	MOVQ    stride+24(FP), DX
	MOVQ    done+32(FP), CX
	MOVQ    t+40(FP), AX
	LEAQ    (SI)(BX*8), BX
	FOUR_ROWS
	VMOVUPD 0(AX), Y11
	VMOVUPD 32(AX), Y12
	VMOVUPD 64(AX), Y13
	VMOVUPD 96(AX), Y14

pair:
	LEAQ   (SI)(DX*8), DI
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

columns:
	VMOVUPD (SI)(AX*8), Y8
	VMOVUPD (DI)(AX*8), Y9
	PRODUCTS(R8, Y0, Y4)
	PRODUCTS(R9, Y1, Y5)
	PRODUCTS(R10, Y2, Y6)
	PRODUCTS(R11, Y3, Y7)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JLT  columns
	FINISH(SI, Y0, Y1, Y2, Y3)
	FINISH(DI, Y4, Y5, Y6, Y7)
	LEAQ (DI)(DX*8), SI
	CMPQ SI, BX
	JCS  pair
	VZEROUPPER
	RET

// func dotRowsAVX2(four *[tile]float64, rows *float64, stride int, v *float64, length int)
TEXT ·dotRowsAVX2(SB), NOSPLIT, $0-40
	MOVQ four+0(FP), DI
	MOVQ rows+8(FP), R8
	MOVQ stride+16(FP), DX
	MOVQ v+24(FP), SI
	MOVQ length+32(FP), CX
	FOUR_ROWS
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	XORQ   AX, AX

loop:
	DOT_ROWS
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	SUM_LANES(Y0, Y1, Y2, Y3)
	VMOVUPD     Y3, (DI)
	VZEROUPPER
	RET

// func subtractRowsAVX2(four *[tile]float64, rows *float64, stride int, v *float64, length int)
TEXT ·subtractRowsAVX2(SB), NOSPLIT, $0-40
	MOVQ four+0(FP), DI
	MOVQ rows+8(FP), R8
	MOVQ stride+16(FP), DX
	MOVQ v+24(FP), SI
	MOVQ length+32(FP), CX
	FOUR_ROWS
	VBROADCASTSD 0(DI), Y0
	VBROADCASTSD 8(DI), Y1
	VBROADCASTSD 16(DI), Y2
	VBROADCASTSD 24(DI), Y3

loop:
	SUBTRACT_ROWS(CX)
	SUBQ         $4, CX
	JGT          loop
	VZEROUPPER
	RET

// func forwardAVX2(lower *float64, stride int, inverse, b *float64, length int)
TEXT ·forwardAVX2(SB), NOSPLIT, $0-40
	MOVQ   lower+0(FP), R8
	MOVQ   stride+8(FP), DX
	MOVQ   inverse+16(FP), DI
	MOVQ   b+24(FP), SI
	MOVQ   length+32(FP), BX
	XORQ   CX, CX
	VXORPD Y10, Y10, Y10

tile:
	// The diagonal tile becomes a triangle in Y11 to Y14. What lies above its diagonal is undefined.
	FOUR_ROWS
	VMOVUPD     (DI)(CX*8), Y14
	VMOVUPD     (R10)(CX*8), Y5
	VUNPCKLPD   (R9)(CX*8), Y10, Y4
	VUNPCKHPD   (R11)(CX*8), Y5, Y6
	VUNPCKLPD   (R11)(CX*8), Y5, Y5
	VINSERTF128 $1, X5, Y4, Y11
	VINSERTF128 $1, X6, Y10, Y12
	VBLENDPD    $8, Y5, Y10, Y13
	SCALE_STEP(0, Y11)
	SCALE_STEP(8, Y12)
	SCALE_STEP(16, Y13)
	VXORPD      Y0, Y0, Y0
	VXORPD      Y1, Y1, Y1
	VXORPD      Y2, Y2, Y2
	VXORPD      Y3, Y3, Y3
	XORQ        AX, AX
	JMP         test

columns:
	DOT_ROWS
	ADDQ $4, AX

test:
	CMPQ AX, CX
	JLT  columns
	FINISH(SI, Y0, Y1, Y2, Y3)
	LEAQ (R11)(DX*8), R8
	ADDQ $4, CX
	CMPQ CX, BX
	JLT  tile
	VZEROUPPER
	RET

// func backwardAVX2(lastRows *float64, stride int, inverse, b *float64, length int)
TEXT ·backwardAVX2(SB), NOSPLIT, $0-40
	MOVQ   lastRows+0(FP), R8
	MOVQ   stride+8(FP), DX
	MOVQ   inverse+16(FP), DI
	MOVQ   b+24(FP), SI
	MOVQ   length+32(FP), CX
	MOVQ   DX, BX
	SHLQ   $5, BX
	VXORPD Y10, Y10, Y10

tile:
	SUBQ         $4, CX
	FOUR_ROWS
	VBLENDPD     $1, (R9)(CX*8), Y10, Y11
	VBLENDPD     $3, (R10)(CX*8), Y10, Y12
	VBLENDPD     $7, (R11)(CX*8), Y10, Y13
	SCALE_STEP(8, Y11)
	SCALE_STEP(16, Y12)
	SCALE_STEP(24, Y13)
	VMOVUPD      (SI)(CX*8), Y4
	VPERMPD      $0xff, Y4, Y3
	VFNMADD231PD Y13, Y3, Y4
	VPERMPD      $0xaa, Y4, Y3
	VFNMADD231PD Y12, Y3, Y4
	VPERMPD      $0x55, Y4, Y3
	VFNMADD231PD Y11, Y3, Y4
	VMULPD       (DI)(CX*8), Y4, Y4
	VMOVUPD      Y4, (SI)(CX*8)
	VPERMPD      $0x00, Y4, Y0
	VPERMPD      $0x55, Y4, Y1
	VPERMPD      $0xaa, Y4, Y2
	VPERMPD      $0xff, Y4, Y3
	MOVQ         CX, AX
	TESTQ        AX, AX
	JEQ          done

	// Backwards, as the next round needs the last tile first.
columns:
	SUBTRACT_ROWS(AX)
	SUBQ $4, AX
	JGT  columns
	SUBQ BX, R8
	JMP  tile

done:
	VZEROUPPER
	RET

// func gramTileAVX2(out, a, b, weights *float64, count, stride int)
TEXT ·gramTileAVX2(SB), NOSPLIT, $0-48
	MOVQ    out+0(FP), R8
	MOVQ    a+8(FP), SI
	MOVQ    b+16(FP), DI
	MOVQ    weights+24(FP), BX
	MOVQ    count+32(FP), CX
	MOVQ    stride+40(FP), DX
	FOUR_ROWS
	VMOVUPD (R8), Y0
	VMOVUPD (R9), Y1
	VMOVUPD (R10), Y2
	VMOVUPD (R11), Y3

loop:
	VBROADCASTSD (BX), Y4
	VMULPD       (DI), Y4, Y4
	VBROADCASTSD 0(SI), Y5
	VBROADCASTSD 8(SI), Y6
	VBROADCASTSD 16(SI), Y7
	VBROADCASTSD 24(SI), Y8
	VFMADD231PD  Y4, Y5, Y0
	VFMADD231PD  Y4, Y6, Y1
	VFMADD231PD  Y4, Y7, Y2
	VFMADD231PD  Y4, Y8, Y3
	ADDQ         $8, BX
	LEAQ         (SI)(DX*8), SI
	LEAQ         (DI)(DX*8), DI
	DECQ         CX
	JNE          loop
	VMOVUPD      Y0, (R8)
	VMOVUPD      Y1, (R9)
	VMOVUPD      Y2, (R10)
	VMOVUPD      Y3, (R11)
	VZEROUPPER
	RET
