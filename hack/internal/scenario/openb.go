package scenario

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const (
	openbNodeFile = "openb_node_list_all_node.csv"
	openbPodFile  = "openb_pod_list_gpuspec33.csv"
	// openbPods is about as many as the cluster can hold at once.
	openbPods = 6400
	// gpuShare counts thousandths of a GPU.
	gpuShare   = "example.com/gpu-milli"
	modelLabel = "model"
)

func openb(dir string) (*Scenario, error) {
	nodes, err := readRows(filepath.Join(dir, openbNodeFile), "sn", "model", "cpu_milli", "memory_mib", "gpu")
	if err != nil {
		return nil, err
	}
	pods, err := readRows(filepath.Join(dir, openbPodFile), "name", "gpu_spec", "cpu_milli", "memory_mib", "num_gpu", "gpu_milli")
	if err != nil {
		return nil, err
	}
	s := &Scenario{}
	for _, row := range nodes {
		node := sizedNode(row.name, row.amounts[0], row.amounts[1]).Label(modelLabel, cmp.Or(row.models, "none"))
		if gpus := row.amounts[2]; gpus > 0 {
			node.Resource(gpuShare, strconv.Itoa(1000*gpus))
		}
		s.Nodes = append(s.Nodes, node.Obj())
	}
	for _, row := range pods[:min(len(pods), openbPods)] {
		pod := sizedPod(row.name, row.amounts[0], row.amounts[1])
		if share := row.amounts[2] * row.amounts[3]; share > 0 {
			pod.Request(gpuShare, strconv.Itoa(share))
		}
		if row.models != "" {
			pod.RequireNodeLabel(modelLabel, distinct(strings.Split(row.models, "|"))...)
		}
		s.Pending = append(s.Pending, pod.Obj())
	}
	return s, nil
}

// openbRow is a node or a pod.
type openbRow struct {
	name, models string
	amounts      []int
}

// readRows takes the titles of the columns for the name, the models and then the amounts.
func readRows(path string, titles ...string) ([]openbRow, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	records, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var columns []int
	for _, title := range titles {
		if len(records) == 0 || !slices.Contains(records[0], title) {
			return nil, fmt.Errorf("%s has no column %s", path, title)
		}
		columns = append(columns, slices.Index(records[0], title))
	}
	var rows []openbRow
	for _, record := range records[1:] {
		row := openbRow{name: record[columns[0]], models: record[columns[1]]}
		for _, column := range columns[2:] {
			amount, err := strconv.ParseUint(record[column], 10, 31)
			if err != nil {
				return nil, fmt.Errorf("%s: %s of %q: %w", path, records[0][column], row.name, err)
			}
			row.amounts = append(row.amounts, int(amount))
		}
		rows = append(rows, row)
	}
	return rows, nil
}
