// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#ifndef CONTENT_BROWSER_PAGE_LENGTH_FEDCM_H_
#define CONTENT_BROWSER_PAGE_LENGTH_FEDCM_H_

class GURL;

namespace url {
class Origin;
}

namespace content::page_length {

// Returns true if FedCM may send the identity provider at `config_url` its real
// cookies only at the user's request, or once the user has signed in with it.
bool ProviderNeedsConsent(const GURL& config_url,
                          const url::Origin& top_origin);

}  // namespace content::page_length

#endif  // CONTENT_BROWSER_PAGE_LENGTH_FEDCM_H_
