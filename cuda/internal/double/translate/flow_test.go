package main

import "testing"

func TestBlocksHaveTheirCountsAndJoins(t *testing.T) {
	const body = `
	.reg .f64 %fd<4>;
	ld.global.f64 %fd1, [%rd1];
	setp.gt.f64 %p1, %fd1, %fd2;
	@%p1 bra $else;
	div.rn.f64 %fd3, %fd1, %fd2;
	bra.uni $loop;
$else:
	rcp.rn.f64 %fd3, %fd1;
	cvt.rn.f32.u64 %f1, %rd1;
	cvt.rn.f32.u32 %f1, %r1;
$loop:
	sqrt.rn.f64 %fd3, %fd3;
	@%p2 bra $loop;
	@%p3 ret;
	selp.f64 %fd3, %fd1, %fd2, %p1;
	ret;
`
	const want = "{{3, 1, 3}, {2, 8, 3}, {3, 6, 3}, {2, 8, 4}, {1, 0, 6}, {2, 0, 6}, }"
	if got := flowOf(body).table(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
