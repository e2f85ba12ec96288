package basis

import (
	"math"

	"github.com/epikernel/epikernel/internal/solving"
)

// Jet is a value, then its derivatives in the coefficients of a GeneralisedGamma.
type Jet = [JetSize]float64

// JetSize is the length of a Jet.
const JetSize = 6

// GeneralisedGamma is the basis of smooth laws of a lag τ with the coefficients μ, log σ, Q, a and b
// (Prentice, Biometrika 61, 1974). With w = (log τ − μ)/σ, the density of log τ is
//
//	∝ exp((Q·w − e^(Q·w)) / Q²) · exp(a·T₃(u) + b·T₄(u)),  u = w/√(w² + 4)
//
// Q = 0 is the lognormal law, Q = σ the gamma, Q = 1 the Weibull, and a large Q gives a sharp end.
// The Chebyshev polynomials T bend it into shapes outside that family, such as a plateau.
// The kernel starts at lag 0, and both ends of a lag are binned. With the tail past its last lag it sums to 1.
type GeneralisedGamma struct {
	// Jets holds a Jet for each lag, up to the last that matters.
	Jets []float64
	// LogMean and LogCV2 are those of the whole law, tail included.
	LogMean, LogCV2 Jet

	lags  int
	nodes []solving.Node
}

// NewGeneralisedGamma returns the basis on lags 0 to lags, for laws with moments near m.
func NewGeneralisedGamma(lags int, m Moments) *GeneralisedGamma {
	const nodesPerDeviation, finest, growth, longestInMeans = 4, 8, 0.2, 200
	g := &GeneralisedGamma{lags: lags, Jets: make([]float64, JetSize*(lags+1)), nodes: make([]solving.Node, 0, 2*lags+32)}
	add := func(edge, width float64) {
		lag := edge + width/2
		g.nodes = append(g.nodes, solving.Node{Lag: lag, LogLag: math.Log(lag), Weight: width / lag})
	}
	edge := 0.0
	for ; edge < float64(lags); edge++ { // a tail is smooth on the scale of its distance from the mean
		parts := min(math.Ceil(nodesPerDeviation/max(math.Sqrt(m.Variance), edge-m.Mean)), finest)
		for part := 0.0; part < parts; part++ {
			add(edge+part/parts, 1/parts)
		}
	}
	for ; edge < longestInMeans*m.Mean; edge *= 1 + growth {
		add(edge, growth*edge)
	}
	return g
}

// Resolution is the least standard deviation that the quadrature can follow.
func (g *GeneralisedGamma) Resolution() float64 { return g.nodes[0].Lag }

// Quadrature returns the last lag, and the points at which the law is evaluated.
func (g *GeneralisedGamma) Quadrature() (lags int, nodes []solving.Node) { return g.lags, g.nodes }

// Set computes the law with these coefficients.
func (g *GeneralisedGamma) Set(coefficients []float64) {
	const negligible, leastQ = -15, 1e-3 // a log density; and the limit at Q = 0 is not worth a formula
	mu, sigma, q, a, b := coefficients[0], math.Exp(coefficients[1]), coefficients[2], coefficients[3], coefficients[4]
	if math.Abs(q) < leastQ {
		q = leastQ
	}
	g.Jets = g.Jets[:cap(g.Jets)]
	clear(g.Jets)
	var sums [3]Jet // of τ⁰, τ¹ and τ²
	last := 0
	for _, n := range g.nodes {
		w := (n.LogLag - mu) / sigma
		excess := math.Exp(q*w) - 1
		logDensity := (q*w - excess) / (q * q)
		if logDensity < negligible {
			if w > 0 {
				break
			}
			continue
		}
		root := 1 / math.Sqrt(w*w+4)
		u := w * root
		t3, t4 := u*(4*u*u-3), 8*u*u*(u*u-1)+1
		fall := excess/q - (a*(12*u*u-3)+b*16*u*(2*u*u-1))*4*root*root*root // minus the slope in w
		f := n.Weight * math.Exp(logDensity+a*t3+b*t4)
		lag := n.Lag
		jet := Jet{f, f * fall / sigma, f * fall * w, -f * (w*excess/q + 2*logDensity) / q, f * t3, f * t4}
		for j := range JetSize {
			v := jet[j]
			sums[0][j] += v
			sums[1][j] += v * lag
			sums[2][j] += v * lag * lag
		}
		if below := int(n.Lag); below < g.lags {
			up, pair := n.Lag-float64(below), (*[2 * JetSize]float64)(g.Jets[below*JetSize:])
			for j := range JetSize {
				pair[j] += jet[j] * (1 - up)
				pair[JetSize+j] += jet[j] * up
			}
			last = below + 1
		}
	}
	g.Jets = g.Jets[:JetSize*(last+1)]
	g.normalise(&sums)
}

func (g *GeneralisedGamma) normalise(sums *[3]Jet) {
	inverse := 1 / sums[0][0]
	for at := 0; at < len(g.Jets); at += JetSize {
		jet := (*Jet)(g.Jets[at:])
		jet[0] *= inverse
		for j := 1; j < JetSize; j++ {
			jet[j] = (jet[j] - jet[0]*sums[0][j]) * inverse
		}
	}
	mean := sums[1][0] * inverse
	cv2 := max(sums[2][0]*inverse/(mean*mean)-1, 1e-9)
	g.LogMean[0], g.LogCV2[0] = math.Log(mean), math.Log(cv2)
	for j := 1; j < JetSize; j++ {
		g.LogMean[j] = sums[1][j]/sums[1][0] - sums[0][j]*inverse
		g.LogCV2[j] = (sums[2][j]/sums[2][0] - sums[0][j]*inverse - 2*g.LogMean[j]) * (1 + cv2) / cv2
	}
}
