package solver

import "github.com/makespan-scheduler/makespan/pkg/solver/internal/verify"

// Verify checks a solution against its instance: every copy of every job is on an eligible machine,
// the makespan is as stated, and the witness proves the lower bound. It trusts nothing in the
// solution, and the checks share no code with the search. It does not look at Promise or Stage.
func Verify(in Instance, s Solution) error {
	if _, err := merge(in); err != nil {
		return err
	}
	problem := verify.Instance{Load: make([]int64, in.Machines), Jobs: make([]verify.Job, len(in.Jobs))}
	copy(problem.Load, in.Load)
	for j, job := range in.Jobs {
		problem.Jobs[j] = verify.Job{Size: job.Size, Count: job.copies(), Eligible: job.Eligible}
	}
	answer := verify.Answer{Makespan: s.Makespan, LowerBound: s.LowerBound, Assignment: make([][]verify.Share, len(s.Assignment))}
	for j, shares := range s.Assignment {
		for _, share := range shares {
			answer.Assignment[j] = append(answer.Assignment[j], verify.Share(share))
		}
	}
	for _, group := range s.Witness.Groups {
		answer.Witness = append(answer.Witness, verify.Group(group))
	}
	return verify.Check(problem, answer)
}
