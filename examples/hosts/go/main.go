// AS-SMC on a model file, from the kernels of active-smc. Prints one line of JSON for each run.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	gradientCount = 1000
	// The eigenvalues that are left out may sum to tolerance. Below noise times the largest, they are rounding.
	tolerance, noise = 0.5, 1e-13
	targetAcceptance = 0.25
)

var (
	particles = flag.Int("particles", 1000, "particles")
	inner     = flag.Int("inner", 4, "inner points for each particle")
	moves     = flag.Int("moves", 8, "moves at each stage")
	forced    = flag.Int("active", 0, "active directions; 0 chooses from the eigenvalues")
	runs      = flag.Int("runs", 1, "runs, with the seeds 1, 2 and so on")
)

// subspace has one direction to a row.
type subspace struct{ active, inactive matrix }

// cloud has a row for each particle: its active variables, its inner points end to end, and their log-likelihoods.
type cloud struct{ active, points, values matrix }

// eigen returns ascending eigenvalues, and their vectors as columns.
func eigen(symmetric matrix) ([]float64, *mat.Dense) {
	var decomposition mat.EigenSym
	if !decomposition.Factorize(mat.NewSymDense(symmetric.rows, symmetric.values), true) {
		log.Fatal("the eigensolver failed")
	}
	var vectors mat.Dense
	decomposition.VectorsTo(&vectors)
	return decomposition.Values(nil), &vectors
}

// findSubspace uses gradients under the prior.
func findSubspace(k *kernels) subspace {
	d := k.dimension
	points, gradients := k.normals(gradientCount, d), newMatrix(gradientCount, d)
	values, usable := make([]float64, gradientCount), make([]float64, gradientCount)
	k.call("gradient", k.model, gradientCount, in(points.values), out(values), out(gradients.values), k.modelScratch)
	for index, value := range values {
		if sum := value + floats.Sum(gradients.row(index)); !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			usable[index] = 1
		}
	}
	products := newMatrix(d, d)
	k.moments(gradients, usable, 0, out(products.values))
	eigenvalues, vectors := eigen(products)
	size, discarded, directions := 0, 0.0, newMatrix(d, d)
	for index, value := range eigenvalues {
		if value >= noise*eigenvalues[d-1] {
			discarded += value
		}
		if discarded > tolerance {
			size++
		}
		mat.Col(directions.row(d-1-index), index, vectors)
	}
	if size = max(1, size); *forced > 0 {
		size = min(*forced, d)
	}
	return subspace{matrix{size, d, directions.values[:size*d]}, matrix{d - size, d, directions.values[size*d:]}}
}

// complete gives each particle its inner points, whose inactive variables come from the prior, and evaluates them.
func complete(k *kernels, s subspace, active matrix) cloud {
	owners := make([]int32, active.rows**inner)
	for index := range owners {
		owners[index] = int32(index / *inner)
	}
	centres := k.gather(k.multiply(active, s.active, 0), owners)
	points := k.multiply(k.normals(len(owners), s.inactive.rows), s.inactive, in(centres.values))
	values := newMatrix(active.rows, *inner)
	k.call("logLikelihood", k.model, points.rows, in(points.values), out(values.values), k.modelScratch)
	return cloud{active, matrix{active.rows, *inner * k.dimension, points.values}, values}
}

// estimate returns the log of each particle's estimate of its tempered likelihood.
func estimate(k *kernels, c cloud, temperature float64) []float64 {
	tempered, estimates := slices.Clone(c.values.values), make([]float64, *particles)
	floats.Scale(temperature, tempered)
	k.call("logMeanExp", *particles, *inner, in(tempered), out(estimates), scratch{*particles, *inner})
	return estimates
}

// reweight weighs each particle by its new estimate over its old one.
func reweight(k *kernels, c cloud, old []float64, temperature float64) (weights []float64, logSum, ess float64) {
	logWeights := estimate(k, c, temperature)
	floats.Sub(logWeights, old)
	return k.normalise(logWeights)
}

// nextTemperature brings the ESS to half the particles, by bisection on the log of the rise.
func nextTemperature(k *kernels, c cloud, estimates []float64, temperature float64) float64 {
	isGentle := func(candidate float64) bool {
		_, _, ess := reweight(k, c, estimates, candidate)
		return ess >= float64(*particles)/2
	}
	if isGentle(1) {
		return 1
	}
	low, high := math.Log(max(1e-300, 1e-12*temperature)), math.Log(1-temperature)
	for range 20 {
		if middle := (low + high) / 2; isGentle(temperature + math.Exp(middle)) {
			low = middle
		} else {
			high = middle
		}
	}
	return min(1, temperature+math.Exp(high))
}

// covarianceRoot returns a square root of the weighted covariance.
func covarianceRoot(k *kernels, x matrix, weights []float64) []float64 {
	covariance := newMatrix(x.columns, x.columns)
	k.moments(x, weights, out(make([]float64, x.columns)), out(covariance.values))
	variances, root := eigen(covariance)
	root.Apply(func(_, axis int, value float64) float64 { return value * math.Sqrt(max(0, variances[axis])) }, root)
	return root.RawMatrix().Data
}

func logTarget(k *kernels, c cloud, temperature float64) []float64 {
	values := estimate(k, c, temperature)
	for index := range values {
		values[index] -= floats.Dot(c.active.row(index), c.active.row(index)) / 2
	}
	return values
}

// move makes one pseudo-marginal Metropolis step in place, and returns the share accepted.
func move(k *kernels, s subspace, c cloud, temperature float64, factor []float64) float64 {
	count, size := c.active.rows, c.active.columns
	walked, accepted := newMatrix(count, size), make([]int32, count)
	k.callRandom("randomWalk", count, size, in(c.active.values), in(factor), out(walked.values), scratch{count, size})
	proposed := complete(k, s, walked)
	logRatios := logTarget(k, proposed, temperature)
	floats.Sub(logRatios, logTarget(k, c, temperature))
	total := k.callRandom("accept", count, in(logRatios), out(accepted), scratch{count, 1})
	keep := func(from, to matrix) {
		k.call("keepAccepted", count, to.columns, in(accepted), in(from.values), out(to.values))
	}
	keep(proposed.active, c.active)
	keep(proposed.points, c.points)
	keep(proposed.values, c.values)
	return float64(total) / float64(count)
}

// posteriorMeans counts every inner point, by its share of its particle's estimate.
func posteriorMeans(k *kernels, c cloud, estimates []float64) []float64 {
	logWeights := slices.Clone(c.values.values)
	for index := range logWeights {
		logWeights[index] -= estimates[index / *inner]
	}
	weights, _, _ := k.normalise(logWeights)
	quantities, means := newMatrix(len(weights), k.elements), make([]float64, k.elements)
	k.call("quantities", k.model, quantities.rows, in(c.points.values), out(quantities.values), k.modelScratch)
	k.moments(quantities, weights, out(means), 0)
	return means
}

func asSmc(k *kernels) map[string]any {
	s := findSubspace(k)
	count, size := *particles, s.active.rows
	c := complete(k, s, k.normals(count, size))
	estimates, ancestors, factor := make([]float64, count), make([]int32, count), make([]float64, size*size)
	temperature, logEvidence, stages, scale := 0.0, 0.0, 0, 2.38/math.Sqrt(float64(size))
	for ; temperature < 1; stages++ {
		temperature = nextTemperature(k, c, estimates, temperature)
		weights, logSum, _ := reweight(k, c, estimates, temperature)
		logEvidence += logSum - math.Log(float64(count))
		root := covarianceRoot(k, c.active, weights)
		k.callRandom("resample", count, in(weights), count, out(ancestors), scratch{count, 1})
		c = cloud{k.gather(c.active, ancestors), k.gather(c.points, ancestors), k.gather(c.values, ancestors)}
		for range *moves {
			scale *= math.Exp(move(k, s, c, temperature, floats.ScaleTo(factor, scale, root)) - targetAcceptance)
		}
		estimates = estimate(k, c, temperature)
	}
	means := posteriorMeans(k, c, estimates)
	return map[string]any{"logEvidence": logEvidence, "active": size, "stages": stages, "names": k.names, "means": means}
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() != 2 {
		log.Fatal("usage: as-smc [options] kernels.wasm model-file")
	}
	if min(*particles, *inner, *moves, *runs) < 1 || *forced < 0 {
		log.Fatal("counts must be positive")
	}
	k := open(flag.Arg(0), flag.Arg(1))
	for seed := 1; seed <= *runs; seed++ {
		k.seed, k.stream = seed, 0
		fmt.Println(string(must(json.Marshal(asSmc(k)))))
	}
}
