package design

import "math"

// FewestClusters is the number of outbreaks below which their spread says too little.
const FewestClusters = 5

// Clusters collects independent outbreaks' contributions u to an error.
type Clusters struct{ n, sum, squares float64 }

// Add takes one outbreak's contribution.
func (c *Clusters) Add(u float64) {
	c.n, c.sum, c.squares = c.n+1, c.sum+u, c.squares+u*u
}

// RobustVariance returns the cluster-robust variance of the total, Σ(u − ū)²·n/(n − 1), if that is
// over two of its own standard errors above the model's variance, and otherwise the model's.
func (c *Clusters) RobustVariance(model float64) float64 {
	if c.n < FewestClusters {
		return model
	}
	robust := (c.squares - c.sum*c.sum/c.n) * c.n / (c.n - 1)
	if robust > model*(1+2*math.Sqrt(2/(c.n-1))) {
		return robust
	}
	return model
}
