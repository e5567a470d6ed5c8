// Repeats recorded calls on wazero, and prints what each returned and left in its arrays.
// It is built from examples/hosts/go, whose go.mod pins the runtime.
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"log"
	"os"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
)

type script struct {
	Pages uint32
	Calls []struct {
		Name   string
		Words  []int32
		Before []struct {
			Address uint32
			Bytes   []byte
		}
	}
}

type outcome struct {
	Result int32    `json:"result"`
	After  [][]byte `json:"after"`
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	var recorded script
	must(0, json.Unmarshal(must(os.ReadFile(os.Args[2])), &recorded))
	ctx := context.Background()
	module := must(wazero.NewRuntime(ctx).Instantiate(ctx, must(os.ReadFile(os.Args[1]))))
	memory := module.Memory()
	memory.Grow(recorded.Pages - memory.Size()/65536)

	var outcomes []outcome
	for _, call := range recorded.Calls {
		for _, array := range call.Before {
			memory.Write(array.Address, array.Bytes)
		}
		var words []uint64
		for _, word := range call.Words {
			words = append(words, api.EncodeI32(word))
		}
		result := api.DecodeI32(must(module.ExportedFunction(call.Name).Call(ctx, words...))[0])
		after := [][]byte{}
		for _, array := range call.Before {
			contents, _ := memory.Read(array.Address, uint32(len(array.Bytes)))
			after = append(after, bytes.Clone(contents))
		}
		outcomes = append(outcomes, outcome{result, after})
	}
	must(0, json.NewEncoder(os.Stdout).Encode(outcomes))
}
