module ihf

go 1.22
