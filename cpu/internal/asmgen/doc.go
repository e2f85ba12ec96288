// Package asmgen holds the programs that write the cpu back end's assembly, one
// folder for each package of kernels. It is a module of its own, so that users
// of epikernel do not depend on avo. The output is committed, and
// "go generate ./cpu" writes it again.
package asmgen

import _ "github.com/mmcloughlin/avo/build" // the generators' assembler
