makespan: 20
lowerBound: 20
optimal: true
gap: 0
algorithm: auto
stage: lst
promise:
  method: lst
  slack: 9
seconds: 0.000121207
assignment:
  - [0,0,1]
  - [2]
  - [3,3,3,3]
  - [4,4,4]
witness:
  groups:
    - weight: 1
      jobs: [0]
