package lazy

// marks is a set of machines or jobs. Emptying it costs only its size, so a
// search pays for what it visits and not for the whole problem.
type marks struct {
	has []bool
	// members are in the order of their addition, which makes them a search's queue.
	members []int32
}

func newMarks(size int) marks { return marks{has: make([]bool, size)} }

// add reports whether the element is new.
func (m *marks) add(element int32) bool {
	if m.has[element] {
		return false
	}
	m.has[element] = true
	m.members = append(m.members, element)
	return true
}

func (m *marks) addAll(elements []int32) {
	for _, element := range elements {
		m.add(element)
	}
}

func (m *marks) clear() {
	for _, element := range m.members {
		m.has[element] = false
	}
	m.members = m.members[:0]
}
