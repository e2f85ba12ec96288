//go:build !noasm

#include "textflag.h"

// Go's assembler lacks FMUL Vd.2D, Vn.2D, Vm.2D.
#define VFMUL(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))

#define LOAD(a, b, c, d) VLD1.P 64(R6), [a.D2, b.D2, c.D2, d.D2]
#define STORE(a, b, c, d) VST1.P [a.D2, b.D2, c.D2, d.D2], 64(R0)

// ROW adds x times the eight values in V24 to V27 to a, b, c and d.
#define ROW(x, a, b, c, d) \
	VFMLA x.D2, V24.D2, a.D2; \
	VFMLA x.D2, V25.D2, b.D2; \
	VFMLA x.D2, V26.D2, c.D2; \
	VFMLA x.D2, V27.D2, d.D2

#define LOAD_BLOCK \
	MOVD R0, R6; \
	LOAD(V0, V1, V2, V3); \
	LOAD(V4, V5, V6, V7); \
	LOAD(V8, V9, V10, V11); \
	LOAD(V12, V13, V14, V15)

#define STORE_BLOCK \
	STORE(V0, V1, V2, V3); \
	STORE(V4, V5, V6, V7); \
	STORE(V8, V9, V10, V11); \
	STORE(V12, V13, V14, V15)

#define LOAD_TILE \
	LOAD_BLOCK; \
	LOAD(V16, V17, V18, V19); \
	LOAD(V20, V21, V22, V23)

#define STORE_TILE \
	STORE_BLOCK; \
	STORE(V16, V17, V18, V19); \
	STORE(V20, V21, V22, V23)

// NEXT_TERM puts the term's position in R5 and its value in both lanes of V31.
#define NEXT_TERM \
	MOVD.P  8(R1), R5; \
	VLD1R.P 8(R1), [V31.D2]

// func sumNEON(out *float64, terms *Term, count int, a *float64, aShift int)
TEXT ·sumNEON(SB), NOSPLIT, $0-40
	MOVD out+0(FP), R0
	MOVD terms+8(FP), R1
	MOVD count+16(FP), R2
	MOVD a+24(FP), R3
	MOVD aShift+32(FP), R5
	ADD  R5<<3, R3
	LOAD_BLOCK

loop:
	NEXT_TERM
	ADD  R5<<3, R3, R6
	LOAD(V24, V25, V26, V27)
	ROW(V31, V0, V1, V2, V3)
	LOAD(V24, V25, V26, V27)
	ROW(V31, V4, V5, V6, V7)
	LOAD(V24, V25, V26, V27)
	ROW(V31, V8, V9, V10, V11)
	LOAD(V24, V25, V26, V27)
	ROW(V31, V12, V13, V14, V15)
	SUBS $1, R2
	BNE  loop
	STORE_BLOCK
	RET

// func outerNEON(out *float64, terms *Term, count int, a *float64, aShift int, b *float64, bShift int)
TEXT ·outerNEON(SB), NOSPLIT, $0-56
	MOVD out+0(FP), R0
	MOVD terms+8(FP), R1
	MOVD count+16(FP), R2
	MOVD a+24(FP), R3
	MOVD aShift+32(FP), R5
	ADD  R5<<3, R3
	MOVD b+40(FP), R4
	MOVD bShift+48(FP), R5
	ADD  R5<<3, R4
	LOAD_TILE

loop:
	NEXT_TERM
	ADD     R5<<3, R4, R6
	VLD1    (R6), [V24.D2, V25.D2, V26.D2, V27.D2]
	VFMUL(31, 24, 24)
	VFMUL(31, 25, 25)
	VFMUL(31, 26, 26)
	VFMUL(31, 27, 27)
	ADD     R5<<3, R3, R6
	VLD3R.P 24(R6), [V28.D2, V29.D2, V30.D2]
	ROW(V28, V0, V1, V2, V3)
	ROW(V29, V4, V5, V6, V7)
	ROW(V30, V8, V9, V10, V11)
	VLD3R   (R6), [V28.D2, V29.D2, V30.D2]
	ROW(V28, V12, V13, V14, V15)
	ROW(V29, V16, V17, V18, V19)
	ROW(V30, V20, V21, V22, V23)
	SUBS    $1, R2
	BNE     loop
	STORE_TILE
	RET

// func peakNEON(out *float64, rounds int)
TEXT ·peakNEON(SB), NOSPLIT, $0-16
	MOVD out+0(FP), R0
	MOVD rounds+8(FP), R2
	LOAD_TILE
	VLD1 (R0), [V24.D2, V25.D2, V26.D2, V27.D2]

loop:
	ROW(V24, V0, V1, V2, V3)
	ROW(V24, V4, V5, V6, V7)
	ROW(V24, V8, V9, V10, V11)
	ROW(V24, V12, V13, V14, V15)
	ROW(V24, V16, V17, V18, V19)
	ROW(V24, V20, V21, V22, V23)
	SUBS $1, R2
	BNE  loop
	STORE_TILE
	RET
