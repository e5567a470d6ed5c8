// Go slices in and out of kernels.wasm, on wazero. docs/kernels.md describes each export.

package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"unsafe"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
)

const pageBytes = 65536

var messages = map[int]string{
	-1: "an argument is out of range",
	-2: "a weight or log weight is invalid, or every weight is 0",
	-3: "the job is too large",
	-4: "this is not a model file",
	-5: "the model file is of a later version",
	-6: "the model file is damaged",
	-7: "the model file has an invalid tape",
}

// matrix is row-major, and may have no rows or no columns.
type matrix struct {
	rows, columns int
	values        []float64
}

func newMatrix(rows, columns int) matrix {
	return matrix{rows, columns, make([]float64, rows*columns)}
}

func (m matrix) row(index int) []float64 { return m.values[index*m.columns : (index+1)*m.columns] }

// Besides an int, an argument of a call is an array that it reads, one that it writes, or scratch.
type (
	input   []byte
	output  []byte
	scratch struct{ count, columns int }
)

// in and out share the slice's memory, so the processor must be little-endian like WebAssembly.
func in[T float64 | int32](values []T) input {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(item)))
}

func out[T float64 | int32](values []T) output { return output(in(values)) }

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// kernels is one instance with one open model. Each random call takes the next stream of the seed.
type kernels struct {
	module              api.Module
	top, seed, stream   int
	model, modelScratch int
	dimension, elements int
	names               []string
}

func open(modulePath, modelPath string) *kernels {
	runtime := wazero.NewRuntime(context.Background())
	k := &kernels{module: must(runtime.Instantiate(context.Background(), must(os.ReadFile(modulePath))))}
	k.top = k.call("heapBase")

	// The file and its record stay in memory, below every later call's arrays.
	file := must(os.ReadFile(modelPath))
	address := k.place(input(file))
	k.model = k.reserve(64)
	k.call("openModel", address, len(file), k.model)
	field := func(offset int) int { return int(binary.LittleEndian.Uint32(k.view(k.model+offset, 4))) }
	k.dimension, k.elements, k.modelScratch = field(0), field(4), k.reserve(field(8))
	var document struct{ Quantities []struct{ Name string } }
	if err := json.Unmarshal(k.view(field(12), field(16)), &document); err != nil {
		log.Fatal(err)
	}
	for _, quantity := range document.Quantities {
		k.names = append(k.names, quantity.Name)
	}
	return k
}

func (k *kernels) reserve(size int) int {
	address := k.top
	k.top += (size + 15) &^ 15
	if missing := k.top - int(k.module.Memory().Size()); missing > 0 {
		if _, ok := k.module.Memory().Grow(uint32(missing/pageBytes + 1)); !ok {
			log.Fatal(messages[-3])
		}
	}
	return address
}

// view is valid until the memory grows.
func (k *kernels) view(address, size int) []byte {
	bytes, _ := k.module.Memory().Read(uint32(address), uint32(size))
	return bytes
}

func (k *kernels) place(argument any) int {
	switch value := argument.(type) {
	case int:
		return value
	case scratch:
		return k.reserve(k.call("scratchBytes", value.count, value.columns))
	case output:
		return k.place(input(value))
	case input:
		address := k.reserve(len(value))
		copy(k.view(address, len(value)), value)
		return address
	}
	panic(fmt.Sprintf("a kernel cannot take a %T", argument))
}

// call copies arrays in, calls an export, and copies each output back. An error ends the program.
func (k *kernels) call(name string, arguments ...any) int {
	mark := k.top
	words := make([]uint64, len(arguments))
	for index, argument := range arguments {
		words[index] = uint64(k.place(argument))
	}
	result := int(api.DecodeI32(must(k.module.ExportedFunction(name).Call(context.Background(), words...))[0]))
	if result < 0 {
		log.Fatalf("%s: %s", name, messages[result])
	}
	for index, argument := range arguments {
		if bytes, ok := argument.(output); ok {
			copy(bytes, k.view(int(words[index]), len(bytes)))
		}
	}
	k.top = mark
	return result
}

func (k *kernels) callRandom(name string, arguments ...any) int {
	k.stream++
	return k.call(name, append([]any{k.seed, k.stream}, arguments...)...)
}

func (k *kernels) normals(count, columns int) matrix {
	x := newMatrix(count, columns)
	k.callRandom("normals", count, columns, out(x.values), scratch{count, columns})
	return x
}

// multiply returns x·m + addend, where addend is 0 or an input.
func (k *kernels) multiply(x, m matrix, addend any) matrix {
	product := newMatrix(x.rows, m.columns)
	room := scratch{x.rows, max(m.rows, m.columns)}
	k.call("multiply", x.rows, m.rows, m.columns, in(x.values), in(m.values), addend, out(product.values), room)
	return product
}

// moments takes 0 or an output for each of mean and products.
func (k *kernels) moments(x matrix, weights []float64, mean, products any) {
	k.call("moments", x.rows, x.columns, in(x.values), in(weights), mean, products, scratch{x.rows, x.columns})
}

func (k *kernels) normalise(logWeights []float64) (weights []float64, logSum, ess float64) {
	weights, summary := make([]float64, len(logWeights)), make([]float64, 2)
	k.call("normalise", len(weights), in(logWeights), out(weights), out(summary), scratch{len(weights), 1})
	return weights, summary[0], summary[1]
}

func (k *kernels) gather(x matrix, ancestors []int32) matrix {
	chosen := newMatrix(len(ancestors), x.columns)
	k.call("gather", x.rows, x.columns, in(x.values), chosen.rows, in(ancestors), out(chosen.values))
	return chosen
}
