"""Migration and default correlation from rating histories (de Servigny and Renault; sections 8.1 and 8.2)."""
