"""Where circuits run outside vdmec: Aer and Amazon Braket."""
