"""The page's plots. Each names the choices that it depends on, and draws what its analysis yields."""
