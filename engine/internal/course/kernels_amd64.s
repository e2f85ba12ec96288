//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// These are the portable functions of filter.go. A vector is two registers, and a matrix stays in memory, at DI.
// Y15 and Y14 hold a mixing's own and other, with R8 pointing at it. Y13 and Y12 are 0 in
// the element that the row empties, and 1 elsewhere; Y13 also has own multiplied in. Y11 and Y10 are scratch.

// LOAD_MIXING loads the mixing at R8, and points R9 at the unit vectors.
#define LOAD_MIXING \
	VMOVUPD mixing_own(R8), Y15; \
	VMOVUPD mixing_other(R8), Y14; \
	LEAQ    ·units(SB), R9

// LOAD_KEPT sets Y13 and Y12 for the emptied element in AX, and leaves that as a row's offset.
#define LOAD_KEPT \
	SHLQ         $6, AX; \
	VBROADCASTSD (R9), Y12; \
	VSUBPD       (R9)(AX*1), Y15, Y13; \
	VSUBPD       32(R9)(AX*1), Y12, Y12

// ADVANCE multiplies a vector by the transition.
#define ADVANCE(low, high) \
	VPERMPD     $0xd8, low, Y11; \
	VMULPD      Y13, low, low; \
	VFMADD231PD Y14, Y11, low; \
	VMULPD      Y12, high, high

// DOT leaves the product of two vectors in every lane of sum.
#define DOT(aLow, aHigh, bLow, bHigh, sum) \
	VMULPD      aLow, bLow, sum; \
	VFMADD231PD aHigh, bHigh, sum; \
	VPERM2F128  $1, sum, sum, Y11; \
	VADDPD      Y11, sum, sum; \
	VPERMILPD   $5, sum, Y11; \
	VADDPD      Y11, sum, sum

#define START_ROW(i, factor, low, high) \
	VBROADCASTSD factor, Y11; \
	VMULPD       (i*64)(DI), Y11, low; \
	VMULPD       (i*64+32)(DI), Y11, high

#define ADD_ROW(i, factor, low, high) \
	VBROADCASTSD factor, Y11; \
	VFMADD231PD  (i*64)(DI), Y11, low; \
	VFMADD231PD  (i*64+32)(DI), Y11, high

// TIMES leaves in Y2 and Y3 the symmetric matrix times the vector at v.
#define TIMES(v) \
	START_ROW(0, 0(v), Y2, Y3); \
	START_ROW(1, 8(v), Y4, Y5); \
	ADD_ROW(2, 16(v), Y2, Y3); \
	ADD_ROW(3, 24(v), Y4, Y5); \
	ADD_ROW(4, 32(v), Y2, Y3); \
	ADD_ROW(5, 40(v), Y4, Y5); \
	ADD_ROW(6, 48(v), Y2, Y3); \
	ADD_ROW(7, 56(v), Y4, Y5); \
	VADDPD Y4, Y2, Y2; \
	VADDPD Y5, Y3, Y3

// EMPTY_ROW zeroes the row at the offset AX, if there is one.
#define EMPTY_ROW(done) \
	CMPQ    AX, $(const_states*64); \
	JEQ     done; \
	VXORPD  Y11, Y11, Y11; \
	VMOVUPD Y11, (DI)(AX*1); \
	VMOVUPD Y11, 32(DI)(AX*1); \
done:

// MIX_ROW leaves own times row i plus other times row j, at element i of the mixing.
#define MIX_ROW(i, j, low, high) \
	START_ROW(i, (mixing_own+i*8)(R8), low, high); \
	ADD_ROW(j, (mixing_other+i*8)(R8), low, high)

#define LOAD_ROW(i, low, high) \
	VMOVUPD (i*64)(DI), low; \
	VMOVUPD (i*64+32)(DI), high

#define STORE_ROW(i, low, high) \
	VMOVUPD low, (i*64)(DI); \
	VMOVUPD high, (i*64+32)(DI)

#define SUBTRACT(factor, vLow, vHigh, low, high) \
	VBROADCASTSD factor, Y10; \
	VFNMADD231PD vLow, Y10, low; \
	VFNMADD231PD vHigh, Y10, high

// SANDWICH multiplies the matrix by the transition on the left, and gives each row to finish, which does so on the right.
#define SANDWICH(finish) \
	MIX_ROW(1, 2, Y6, Y7); \
	MIX_ROW(2, 1, Y8, Y9); \
	finish(1, Y6, Y7); \
	finish(2, Y8, Y9); \
	LOAD_ROW(0, Y6, Y7); \
	finish(0, Y6, Y7); \
	LOAD_ROW(3, Y6, Y7); \
	finish(3, Y6, Y7); \
	LOAD_ROW(4, Y6, Y7); \
	finish(4, Y6, Y7); \
	LOAD_ROW(5, Y6, Y7); \
	finish(5, Y6, Y7); \
	LOAD_ROW(6, Y6, Y7); \
	finish(6, Y6, Y7); \
	LOAD_ROW(7, Y6, Y7); \
	finish(7, Y6, Y7)

// INNOVATE takes the state in Y0 and Y1 over the step at SI, and leaves the innovation in Y3 too.
#define INNOVATE(observed, innovation) \
	DOT(filterStep_loading(SI), (filterStep_loading+32)(SI), Y0, Y1, Y2); \
	VBROADCASTSD observed, Y3; \
	VSUBPD       Y2, Y3, Y3; \
	VMOVSD       X3, innovation; \
	ADVANCE(Y0, Y1); \
	VFMADD231PD  filterStep_gain(SI), Y3, Y0; \
	VFMADD231PD  (filterStep_gain+32)(SI), Y3, Y1

// GAIN_ROW takes g·Kᵀ from a row, with g on the stack and K in Y4 and Y5.
#define GAIN_ROW(i, low, high) \
	ADVANCE(low, high); \
	SUBTRACT((i*8)(SP), Y4, Y5, low, high); \
	STORE_ROW(i, low, high)

// func gainsAVX2(steps *filterStep, rows *Row, sites *site, count int, p *matrix, t *mixing, innovation *[2][4]float64, columns *runningColumn, width int)
TEXT ·gainsAVX2(SB), NOSPLIT, $64-72
	MOVQ steps+0(FP), SI
	MOVQ rows+8(FP), BX
	MOVQ sites+16(FP), DX
	XORQ CX, CX
	MOVQ p+32(FP), DI
	MOVQ t+40(FP), R8
	MOVQ innovation+48(FP), R10
	LOAD_MIXING

row:
	// Z
	VMOVUPD      (R9), Y0
	VADDPD       64(R9), Y0, Y0
	VBROADCASTSD Row_Loads(BX), Y11
	VBLENDPD     $8, Y11, Y0, Y0
	VMOVUPD      (Row_Loads+8)(BX), Y1
	VMOVUPD      Y0, filterStep_loading(SI)
	VMOVUPD      Y1, (filterStep_loading+32)(SI)

	// g = P·Z
	LOAD_ROW(0, Y2, Y3)
	LOAD_ROW(1, Y4, Y5)
	ADD_ROW(3, Row_Loads(BX), Y2, Y3)
	ADD_ROW(4, (Row_Loads+8)(BX), Y4, Y5)
	ADD_ROW(5, (Row_Loads+16)(BX), Y2, Y3)
	ADD_ROW(6, (Row_Loads+24)(BX), Y4, Y5)
	ADD_ROW(7, (Row_Loads+32)(BX), Y2, Y3)
	VADDPD Y4, Y2, Y2
	VADDPD Y5, Y3, Y3

	// 1/F, or 0 at a site without precision
	DOT(Y0, Y1, Y2, Y3, Y4)
	VXORPD       X5, X5, X5
	VMAXSD       X4, X5, X4
	VMOVSD       Row_Noise(BX), X6
	VADDSD       site_variance(DX), X6, X6
	VADDSD       X6, X4, X4
	VMOVSD       (R9), X6
	VDIVSD       X4, X6, X4
	VCMPSD       $4, site_precision(DX), X5, X5
	VANDPD       X5, X4, X4
	VMOVSD       X4, filterStep_precision(SI)
	VBROADCASTSD X4, Y5

	// The row's slot, at the offset R11, and the element that it empties
	MOVQ    Row_Slot(BX), R11
	ADDQ    $const_firstCohort, R11
	MOVQ    $const_states, AX
	CMPB    Row_Opens(BX), $0
	CMOVQNE R11, AX
	MOVQ    AX, filterStep_emptied(SI)
	SHLQ    $6, R11
	LOAD_KEPT
	VMOVUPD (R9)(R11*1), Y0
	VMOVUPD 32(R9)(R11*1), Y1

	// K
	ADVANCE(Y2, Y3)
	VBROADCASTSD Row_Covariance(BX), Y11
	VFMADD231PD  Y0, Y11, Y2
	VFMADD231PD  Y1, Y11, Y3
	VMOVUPD      Y2, 0(SP)
	VMOVUPD      Y3, 32(SP)
	VMULPD       Y2, Y5, Y4
	VMULPD       Y3, Y5, Y5
	VMOVUPD      Y4, filterStep_gain(SI)
	VMOVUPD      Y5, (filterStep_gain+32)(SI)

	// The next P
	EMPTY_ROW(kept)
	SANDWICH(GAIN_ROW)
	VMOVUPD      (R10), Y6
	VMOVUPD      32(R10), Y7
	VADDPD       64(DI), Y6, Y6
	VADDPD       128(DI), Y7, Y7
	VMOVUPD      Y6, 64(DI)
	VMOVUPD      Y7, 128(DI)
	VBROADCASTSD Row_Variance(BX), Y11
	VFMADD213PD  (DI)(R11*1), Y11, Y0
	VFMADD213PD  32(DI)(R11*1), Y11, Y1
	VMOVUPD      Y0, (DI)(R11*1)
	VMOVUPD      Y1, 32(DI)(R11*1)

	MOVQ columns+56(FP), R11
	MOVQ width+64(FP), R12

column:
	DECQ    R12
	JS      next
	MOVQ    runningColumn_first(R11), AX
	LEAQ    (AX)(CX*8), AX
	VMOVUPD runningColumn_state(R11), Y0
	VMOVUPD (runningColumn_state+32)(R11), Y1
	INNOVATE((AX), (AX))
	VMOVUPD Y0, runningColumn_state(R11)
	VMOVUPD Y1, (runningColumn_state+32)(R11)
	ADDQ    $runningColumn__size, R11
	JMP     column

next:
	ADDQ $filterStep__size, SI
	ADDQ $Row__size, BX
	ADDQ $site__size, DX
	INCQ CX
	CMPQ CX, count+24(FP)
	JLT  row
	VZEROUPPER
	RET

// func runAVX2(steps *filterStep, column, innovations *float64, count int, end *vector, t *mixing) float64
TEXT ·runAVX2(SB), NOSPLIT, $0-56
	MOVQ   steps+0(FP), SI
	MOVQ   column+8(FP), BX
	MOVQ   innovations+16(FP), DX
	MOVQ   count+24(FP), CX
	MOVQ   end+32(FP), DI
	MOVQ   t+40(FP), R8
	LOAD_MIXING
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD X4, X4, X4

row:
	MOVQ         filterStep_emptied(SI), AX
	LOAD_KEPT
	INNOVATE((BX), (DX))
	VMULSD       X3, X3, X3
	VFMADD231SD  filterStep_precision(SI), X3, X4
	ADDQ         $filterStep__size, SI
	ADDQ         $8, BX
	ADDQ         $8, DX
	DECQ         CX
	JNZ          row
	STORE_ROW(0, Y0, Y1)
	VMOVSD       X4, ret+48(FP)
	VZEROUPPER
	RET

// INFORM_ROW takes Z·gᵀ + g·Zᵀ from a row, with Z in Y0 and Y1, and g in Y2 and Y3 and on the stack.
#define INFORM_ROW(i, low, high) \
	ADVANCE(low, high); \
	SUBTRACT((filterStep_loading+i*8)(SI), Y2, Y3, low, high); \
	SUBTRACT((i*8)(SP), Y0, Y1, low, high); \
	STORE_ROW(i, low, high)

// func informAVX2(step *filterStep, n *matrix, t *mixing) float64
TEXT ·informAVX2(SB), NOSPLIT, $64-32
	MOVQ step+0(FP), SI
	MOVQ n+8(FP), DI
	MOVQ t+16(FP), R8
	LOAD_MIXING
	MOVQ filterStep_emptied(SI), AX
	LOAD_KEPT

	LEAQ   filterStep_gain(SI), BX
	TIMES(BX)
	DOT((BX), 32(BX), Y2, Y3, Y4)
	VADDSD filterStep_precision(SI), X4, X4
	VMOVSD X4, ret+24(FP)

	ADVANCE(Y2, Y3)
	VMOVSD       $(0.5), X5
	VMULSD       X5, X4, X4
	VBROADCASTSD X4, Y4
	VMOVUPD      filterStep_loading(SI), Y0
	VMOVUPD      (filterStep_loading+32)(SI), Y1
	VFNMADD231PD Y0, Y4, Y2
	VFNMADD231PD Y1, Y4, Y3
	VMOVUPD      Y2, 0(SP)
	VMOVUPD      Y3, 32(SP)

	EMPTY_ROW(kept)
	SANDWICH(INFORM_ROW)
	VZEROUPPER
	RET

// func formAVX2(p *matrix, v *vector) float64
TEXT ·formAVX2(SB), NOSPLIT, $0-24
	MOVQ   p+0(FP), DI
	MOVQ   v+8(FP), BX
	TIMES(BX)
	DOT((BX), 32(BX), Y2, Y3, Y4)
	VMOVSD X4, ret+16(FP)
	VZEROUPPER
	RET
