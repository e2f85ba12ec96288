package frontier

import (
	"context"
	"math"

	"github.com/epikernel/epikernel/cpu/internal/draw"
	"github.com/epikernel/epikernel/internal/simulation"
)

// spreader is someone with too many contacts for the expand kernel.
type spreader struct{ node, time, duration, contacts uint32 }

// infect draws the people in the first n lanes, and queues their contacts.
func (s *state) infect(ctx context.Context, n int) error {
	s.drawPeople(n)
	if s.plan.Periods != nil {
		s.narrow(n)
	}
	s.queueLayer(simulation.Usual, n)
	if s.useLayer(simulation.Surplus) {
		s.firstBlocks(n)
		s.queueLayer(simulation.Surplus, n)
	}
	for layer, spreaders := range s.spreaders {
		if len(spreaders) > 0 {
			if err := s.spread(ctx, layer); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// drawPeople leaves each lane with a person's course, and their first block of usual words.
func (s *state) drawPeople(n int) {
	s.source = 0
	switch {
	case s.latents.Sampler == nil && s.weights.Sampler == nil:
		s.firstBlocks(n)
	case s.kernels.bothBlocks != nil:
		s.listStreams(0, n)
		s.kernels.bothBlocks(s, n)
		s.drawTraits(s.latentWords[:n], s.weightWords[:n])
	default:
		s.source = draw.TraitStream >> 32
		s.firstBlocks(n)
		s.drawTraits(s.w0[:n], s.w1[:n])
		s.source = 0
		s.firstBlocks(n)
	}
	s.durations.draw(s.kernels, s.duration[:n], s.w0[:n])
	if s.paces != nil {
		byOutbreak(s.scale[:n], s.node[:n], &s.scales, s.personBits)
		byOutbreak(s.rate[:n], s.node[:n], &s.rates, s.personBits)
	}
	s.kernels.course(s, n)
	s.alike = s.durations.linear && s.durations.line.Slope == 0 && s.weights.Sampler == nil && s.paces == nil
}

func (s *state) drawTraits(latentWords, weightWords []uint32) {
	if s.latents.Sampler != nil {
		s.latents.draw(s.kernels, s.latent[:], latentWords)
	}
	if s.weights.Sampler != nil {
		s.weights.draw(s.kernels, s.weight[:], weightWords)
	}
}

func (s *state) firstBlocks(n int) {
	s.listStreams(0, n)
	s.kernels.philox(s, 0, n, 0)
}

// queueLayer queues one layer of the people's contacts, given their first blocks of it.
func (s *state) queueLayer(layer, n int) {
	s.useLayer(layer)
	*(*[width]uint32)(s.node[n:]) = s.nobody
	if s.kernels.count(s, n) {
		s.findSpreaders(layer, n)
	}
	if layer == simulation.Usual && s.ceiling < s.limit {
		s.hold(n)
	}
	start := roundUp(n)
	*(*[width]int32)(s.spare[n:]) = [width]int32{}
	s.contact(start, s.kernels.expand(s, start))
}

// note lists the people of a lone outbreak while they are few, so that binning
// it need not scan the population.
func (s *state) note(nodes []uint32) {
	if s.drawn += len(nodes); s.sparse() {
		s.touched = append(s.touched, nodes...)
	}
}

func (s *state) sparse() bool { return len(s.streams) == 1 && s.drawn <= int(s.population)/64 }

// listStreams puts in w2 and w3 each half of the lanes' streams that follows no rule.
func (s *state) listStreams(from, to int) {
	if !s.consecutive {
		byOutbreak(s.w2[from:to], s.node[from:to], &s.streamLows, s.personBits)
	}
	if !s.sameHigh {
		for i := from; i < to; i++ {
			s.w3[i] = uint32(s.streams[s.node[i]>>s.personBits]>>32) ^ s.source
		}
	}
}

// byOutbreak looks up each node's outbreak in a table. It also fills the padding up to a multiple of 4.
func byOutbreak(dst, nodes []uint32, table *[maxGroup]uint32, personBits uint32) {
	size, shift := (len(nodes)+3)&^3, personBits&31
	for dst, nodes = dst[:size], nodes[:size]; len(dst) >= 4 && len(nodes) >= 4; dst, nodes = dst[4:], nodes[4:] {
		dst[0], dst[1] = table[nodes[0]>>shift%maxGroup], table[nodes[1]>>shift%maxGroup]
		dst[2], dst[3] = table[nodes[2]>>shift%maxGroup], table[nodes[3]>>shift%maxGroup]
	}
}

// contact queues the contacts of the lanes before end. Those before start hold
// a block 0, already generated, which has one contact where the others have two.
func (s *state) contact(start, end int) {
	*(*[width]int32)(s.spare[end:]) = noContacts
	s.reserve(2*end - start)
	s.listStreams(start, end)
	s.aim(0, start, start)
	for from := start; from < end; from += stride {
		to := min(from+stride, end)
		s.kernels.philox(s, from, to, math.MaxUint32)
		s.aim(from, from, to)
	}
	s.queued += s.kernels.relax(s)
	s.aimed, s.lowered = 0, 0
}

// stride is the blocks generated at a time, so that each call has the contacts of the
// one before to apply. It is a multiple of every kernel's step, as an overrun would
// destroy the numbers of the next blocks.
const stride = 192

// aim adds the contacts of some lanes to those that wait after the queue.
func (s *state) aim(from, start, end int) {
	if s.window != nil || !s.phases.linear {
		s.drawPhases(from, start, end)
	}
	made := s.queued + s.aimed
	if s.window == nil {
		made = s.kernels.aim(s, from, start, end, made)
	} else {
		aim := s.aimThroughWindow()
		made = aim(s, &s.w2, &s.w3, from, end, 1, aim(s, &s.w0, &s.w1, start, end, 0, made))
	}
	s.aimed = made - s.queued
}

func (s *state) drawPhases(from, start, end int) {
	s.phases.draw(s.kernels, s.w1[start:end], s.w1[start:end])
	s.phases.draw(s.kernels, s.w3[from:end], s.w3[from:end])
}

var noContacts = [width]int32{-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1}

// findSpreaders counts the contacts that the count kernel would not. Where they
// are too many to expand, the spreader's lane keeps only the first.
func (s *state) findSpreaders(layer, n int) {
	nearly := math.Float32bits(0.999 * draw.MaxMean / s.layerRate) // positive floats order as their bits do
	for _, i := range s.places[:s.kernels.atLeast(s.places[:], s.mean[:n], nearly)] {
		if node, mean := s.node[i], math.Float32frombits(s.mean[i])*s.layerRate; mean >= draw.MaxMean {
			outbreak := draw.Outbreak{Plan: s.plan, Seed: s.seed, Stream: s.streams[node>>s.personBits]}
			contacts := outbreak.Count(layer, node&s.personMask, mean, s.w1[i])
			if s.spare[i] = int32(contacts); contacts > maxContacts {
				s.spare[i] = 1
				s.spreaders[layer] = append(s.spreaders[layer], spreader{node, s.time[i], s.duration[i], contacts})
			}
		}
	}
}

// spread queues the spreaders' other contacts.
func (s *state) spread(ctx context.Context, layer int) error {
	s.useLayer(layer)
	n, spreaders := 0, s.spreaders[layer]
	s.spreaders[layer] = spreaders[:0]
	for _, p := range spreaders {
		for block := uint32(1); block <= p.contacts/2; block++ {
			s.node[n], s.time[n], s.duration[n] = p.node, p.time, p.duration
			s.w1[n], s.spare[n] = block, int32(p.contacts-2*block)
			if n++; n == 2*chunk {
				s.contact(0, n)
				n = 0
				if err := ctx.Err(); err != nil {
					return err
				}
			}
		}
	}
	s.contact(0, n)
	return ctx.Err()
}
