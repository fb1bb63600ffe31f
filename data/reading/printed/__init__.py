"""Tables as documents print them: in PDF, Word, HTML and LaTeX files."""
