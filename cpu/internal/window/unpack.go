package window

// Reverse fills out[:n] from one row of each of Outer's tiles in turn, each read backwards.
// It may overwrite the next Columns − 1 values of out too.
func (k *Kernels) Reverse(out, tiles []float64, n int) {
	count := (n + k.Columns - 1) / k.Columns
	if k.reverse != nil && count > 0 && count*k.Columns <= len(out) {
		_ = tiles[(count-1)*k.Rows*k.Columns+k.Columns-1]
		k.reverse(&out[0], &tiles[0], count)
		return
	}
	for d := 0; d < n; d += k.Columns {
		from, to := tiles[d*k.Rows:][:k.Columns], out[d:min(d+k.Columns, n)]
		for j := range to {
			to[j] = from[len(from)-1-j]
		}
	}
}

// Mirror copies the upper triangle of an n×n matrix to the lower, four columns at a time so that
// the stores share cache lines.
func (k *Kernels) Mirror(a []float64, n int) {
	a = a[:n*n]
	for i := 0; i < n; i += 4 {
		end := min(i+4, n)
		for row := i + 1; row < end; row++ {
			for column := i; column < row; column++ {
				a[row*n+column] = a[column*n+row]
			}
		}
		if squares := (n - end) / 4; k.transpose != nil && squares > 0 {
			k.transpose(&a[end*n+i], &a[i*n+end], n, squares)
			end += 4 * squares
		}
		if end == n {
			continue
		}
		r0 := a[i*n+end : (i+1)*n]
		r1, r2, r3 := a[(i+1)*n+end:][:len(r0)], a[(i+2)*n+end:][:len(r0)], a[(i+3)*n+end:][:len(r0)]
		for j, v := range r0 {
			to := a[(end+j)*n+i:][:4]
			to[0], to[1], to[2], to[3] = v, r1[j], r2[j], r3[j]
		}
	}
}
