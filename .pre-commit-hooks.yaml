- id: bump-check
  name: Check the commit message
  description: Reject a message that bump would misread or warn about, and show how to mend it.
  entry: bump check --file
  language: python
  stages: [commit-msg]
