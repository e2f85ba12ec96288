package basis

import "math"

// Jet is a value, then its derivatives in the three coefficients of a GeneralisedGamma.
type Jet = [JetSize]float64

// JetSize is the length of a Jet.
const JetSize = 4

// GeneralisedGamma is the basis of smooth laws of a lag τ with the coefficients μ, log σ and Q
// (Prentice, Biometrika 61, 1974). With w = (log τ − μ)/σ, the density of log τ is
//
//	∝ exp((Q·w − e^(Q·w)) / Q²)
//
// Q = 0 is the lognormal law, Q = σ the gamma, Q = 1 the Weibull, and a large Q gives a sharp end.
// The kernel starts at lag 0, and both ends of a lag are binned. With the tail past its last lag it sums to 1.
type GeneralisedGamma struct {
	// Jets holds a Jet for each lag, up to the last that matters.
	Jets []float64
	// LogMean and LogCV2 are those of the whole law, tail included.
	LogMean, LogCV2 Jet

	lags  int
	nodes []node
}

// node is a point of the quadrature over τ. Its weight is the share of log τ that it stands for.
type node struct{ lag, logLag, weight float64 }

// NewGeneralisedGamma returns the basis on lags 0 to lags, for laws with moments near m.
func NewGeneralisedGamma(lags int, m Moments) *GeneralisedGamma {
	const nodesPerDeviation, finest, growth, longestInMeans = 4, 8, 1.1, 200
	width := 1 / min(math.Ceil(nodesPerDeviation/math.Sqrt(m.Variance)), finest)
	b := &GeneralisedGamma{lags: lags, Jets: make([]float64, JetSize*(lags+1))}
	for edge := 0.0; edge < max(float64(lags), longestInMeans*m.Mean); edge += width {
		if edge+width/2 > float64(lags) {
			width = max(width, (growth-1)*edge)
		}
		lag := edge + width/2
		b.nodes = append(b.nodes, node{lag, math.Log(lag), width / lag})
	}
	return b
}

// Resolution is the least standard deviation that the quadrature can follow.
func (b *GeneralisedGamma) Resolution() float64 { return b.nodes[0].lag }

// Set computes the law with these coefficients.
func (b *GeneralisedGamma) Set(coefficients []float64) {
	const negligible, leastQ = -20, 1e-3 // a log density; and the limit at Q = 0 is not worth a formula
	mu, sigma, q := coefficients[0], math.Exp(coefficients[1]), coefficients[2]
	if math.Abs(q) < leastQ {
		q = leastQ
	}
	b.Jets = b.Jets[:cap(b.Jets)]
	clear(b.Jets)
	var sums [3]Jet // of τ⁰, τ¹ and τ²
	last := 0
	for _, n := range b.nodes {
		w := (n.logLag - mu) / sigma
		excess := math.Exp(q*w) - 1
		logDensity := (q*w - excess) / (q * q)
		if logDensity < negligible {
			if w > 0 {
				break
			}
			continue
		}
		f, slope := n.weight*math.Exp(logDensity), excess/q
		jet := Jet{f, f * slope / sigma, f * slope * w, -f * (w*slope + 2*logDensity) / q}
		for j, v := range jet {
			sums[0][j] += v
			sums[1][j] += v * n.lag
			sums[2][j] += v * n.lag * n.lag
		}
		if below := int(n.lag); below < b.lags {
			up, pair := n.lag-float64(below), (*[2 * JetSize]float64)(b.Jets[below*JetSize:])
			for j, v := range jet {
				pair[j] += v * (1 - up)
				pair[JetSize+j] += v * up
			}
			last = below + 1
		}
	}
	b.Jets = b.Jets[:JetSize*(last+1)]
	b.normalise(&sums)
}

func (b *GeneralisedGamma) normalise(sums *[3]Jet) {
	inverse := 1 / sums[0][0]
	for at := 0; at < len(b.Jets); at += JetSize {
		jet := (*Jet)(b.Jets[at:])
		jet[0] *= inverse
		for j := 1; j < JetSize; j++ {
			jet[j] = (jet[j] - jet[0]*sums[0][j]) * inverse
		}
	}
	mean := sums[1][0] * inverse
	cv2 := max(sums[2][0]*inverse/(mean*mean)-1, 1e-9)
	b.LogMean[0], b.LogCV2[0] = math.Log(mean), math.Log(cv2)
	for j := 1; j < JetSize; j++ {
		b.LogMean[j] = sums[1][j]/sums[1][0] - sums[0][j]*inverse
		b.LogCV2[j] = (sums[2][j]/sums[2][0] - sums[0][j]*inverse - 2*b.LogMean[j]) * (1 + cv2) / cv2
	}
}
