"""The calls to AWS. Import these only when they are needed, since boto3 is slow to load."""
