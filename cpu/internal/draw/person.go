// Package draw defines, bit for bit, the people of an exact outbreak. Every
// vector kernel and GPU kernel reproduces what is written here.
//
// A person's random words come from Philox, keyed by the seed, at the counters
// (person, block, low half of the stream, high half of the stream). Blocks 0,
// 1, 2, … are read as pairs of words. Pair 0 gives the duration and the number
// of contacts, and pair j the target and the age of contact j. Blocks from 2^31
// up serve only the few people who expect very many contacts.
//
// All arithmetic is float32, and none of it is fused.
package draw

import (
	"github.com/epikernel/epikernel/cpu/internal/philox"
	"github.com/epikernel/epikernel/internal/simulation"
)

// Outbreak is the source of one outbreak's people.
type Outbreak struct {
	Plan         *simulation.ExactPlan
	Seed, Stream uint64
}

// Person is the course of someone's infection, whenever it may start.
type Person struct {
	ID       uint32
	Duration float32 // in ticks: recovery comes Ticks(Duration) after infection
	Contacts uint32  // numbered from 1
}

// Person draws a person.
func (o *Outbreak) Person(id uint32) Person {
	durationWord, countWord := o.pair(id, 0)
	duration := o.Plan.Duration.At(durationWord)
	return Person{id, duration, o.contacts(id, duration*o.Plan.Rate, countWord)}
}

// Contact draws contact j of a person, for j from 1 to p.Contacts. It returns
// the word that Target takes, and the ticks since the person's infection.
func (o *Outbreak) Contact(p Person, j uint32) (targetWord uint32, age uint64) {
	targetWord, phaseWord := o.pair(p.ID, j)
	return targetWord, Ticks(p.Duration * o.Plan.Phase.At(phaseWord))
}

// Target picks one of a population.
func Target(word, population uint32) uint32 {
	return uint32(uint64(word) * uint64(population) >> 32)
}

// Ticks rounds a span down. Its cap lies past every horizon.
func Ticks(span float32) uint64 { return uint64(min(span, 0x1p52)) }

// contacts draws a Poisson count. A large mean is cut into equal parts.
func (o *Outbreak) contacts(id uint32, mean float32, word uint32) uint32 {
	parts := uint32(mean/MaxMean) + 1
	mean /= float32(parts)
	count := Poisson(mean, word)
	for part := uint32(1); part < parts; part++ {
		word, _, _, _ = o.block(id, 1<<31+part)
		count += Poisson(mean, word)
	}
	return count
}

func (o *Outbreak) pair(id, j uint32) (first, second uint32) {
	w0, w1, w2, w3 := o.block(id, j/2)
	if j%2 == 0 {
		return w0, w1
	}
	return w2, w3
}

func (o *Outbreak) block(id, block uint32) (w0, w1, w2, w3 uint32) {
	return philox.Block(o.Seed, id, block, uint32(o.Stream), uint32(o.Stream>>32))
}
