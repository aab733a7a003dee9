- id: bump-check
  name: Check the commit message
  description: Reject a message that bump would misread or warn about, and show how to mend it.
  entry: bump check --file
  language: python
  stages: [commit-msg]
- id: bump-fix
  name: Mend the commit message
  description: Mend the slips that have one meaning, add a required emoji, and check the rest.
  entry: bump check --fix --file
  language: python
  stages: [commit-msg]
